import gzip

import pytest

import thermal_cycling as tc

PAIRS = "3 3\n1 2 2\n2 3 -1.5\n1 3 4\n"
WITH_DIAGONAL = "3 3\n1 1 5\n1 2 -3\n3 3 -1\n"
QBSOLV = "c a comment\np qubo 0 3 2 1\nc nodes\n0 0 5\n2 2 -1\n0 1 -3\n"


@pytest.fixture
def read(tmp_path):
    def read(name, content, *arguments, **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return tc.read(path, *arguments, **options)

    return read


def test_each_format_counts_in_its_own_way(read):
    assert read("a.txt", PAIRS, "maxcut").evaluate([1, 0, 0]) == 6
    assert read("a.txt", PAIRS, "biqmac").evaluate([1, 1, 0]) == 4
    assert read("a.txt", WITH_DIAGONAL).evaluate([1, 1, 1]) == 5 - 6 - 1
    assert read("a.txt", QBSOLV).evaluate([1, 1, 1]) == 5 - 3 - 1
    assert tc.solve(read("a.qubo", QBSOLV, maximize=True)).value == 5
    assert read("a.mc", "3 2\n1 2\n2 3\n").evaluate([0, 1, 0]) == 2


@pytest.mark.parametrize("name", ["G7", "g22.txt", "a.mc", "A.RUDY", "pm1s_80.3", "t2g10_5555"])
def test_names_tell_a_graph(read, name):
    assert isinstance(read(name, PAIRS), tc.MaxCut)


def test_an_ambiguous_file_asks_for_its_format(read):
    assert isinstance(read("a.sparse", PAIRS), tc.QUBO)
    with pytest.raises(ValueError, match=r"format.*'maxcut' or 'biqmac'"):
        read("a.txt", PAIRS)


@pytest.mark.parametrize(("name", "text"), [("G1", PAIRS), ("a", WITH_DIAGONAL), ("a", QBSOLV)])
@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", " \r\n\r\n").encode("utf-8-sig"),
        lambda text: ("# Möbius\n" + text.upper().replace(" ", "\t")).encode(),
        lambda text: gzip.compress(text.rstrip().encode()),
    ],
)
def test_however_a_file_is_saved_it_means_the_same(read, name, text, save):
    assert read(name, save(text))._fingerprint() == read(name, text)._fingerprint()


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.mc", "3 2\n1 2 1\n", "line 2: the file ends after 1 of 2"),
        ("a.mc", "3 1\n1 2 1\n\n2 3 1\n", "line 4: there are more entries"),
        ("a.mc", "3 1\n0 2 1\n", "line 2: index 0 is not between 1 and 3"),
        ("a.mc", "3 2\n1 2 1\n2 3\n", "line 3: expected two indices and a number"),
        ("a.mc", "3 1\n1 2 1,5\n", "line 2: expected two indices and a number"),
        ("a.sparse", "3 1\n1 2 nan\n", "line 2: the weight 'nan' is not finite"),
        ("a.mc", "three 1\n", "line 1: expected the numbers of variables"),
        ("a.mc", "1000000000 1\n1 2 1\n", "line 1: .* more than the limit"),
        ("a.qubo", "0 0 1\n", "line 1: expected 'p qubo"),
        ("a.qubo", "p qubo 0 2 1 0\n2 2 1\n", "line 2: index 2 is not between 0 and 1"),
        ("a.qubo", "p qubo 0 2 1 0\n0 1 1\n", "line 1: 1 diagonals are announced"),
    ],
)
def test_a_fault_is_named_with_its_line(read, name, text, cause):
    with pytest.raises(ValueError, match=cause):
        read(name, text)
