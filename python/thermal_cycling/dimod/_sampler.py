"""The sampler's calls, one for each kind of model."""

from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from .._checks.arguments import refuse_dimod
from .._problems.spins.canonical import canonical_order
from .._system.extras import require
from . import _models
from ._reads import Reads

if TYPE_CHECKING:
    from dimod import (
        BinaryQuadraticModel,
        ConstrainedQuadraticModel,
        DiscreteQuadraticModel,
        SampleSet,
        as_samples,
    )
    from dimod.core.initialized import Initialized
    from dimod.core.polysampler import PolySampler
    from dimod.core.sampler import Sampler
    from dimod.higherorder.polynomial import BinaryPolynomial
else:
    _dimod = require("dimod", "dimod")
    BinaryQuadraticModel, SampleSet = _dimod.BinaryQuadraticModel, _dimod.SampleSet
    BinaryPolynomial, PolySampler = _dimod.BinaryPolynomial, _dimod.PolySampler
    ConstrainedQuadraticModel = _dimod.ConstrainedQuadraticModel
    DiscreteQuadraticModel = _dimod.DiscreteQuadraticModel
    Initialized, Sampler, as_samples = _dimod.Initialized, _dimod.Sampler, _dimod.as_samples

PARAMETERS = (
    "num_reads",
    "seed",
    "time_limit",
    "initial_states",
    "initial_states_generator",
    "max_cycles",
    "target",
    "threads",
)


class ThermalCyclingSampler(Sampler, PolySampler, Initialized):
    """Finds low states of dimod's models. Each read is a search of its own."""

    @property
    def parameters(self) -> dict[str, list[str]]:
        """The keywords of `sample`."""
        return {name: [] for name in PARAMETERS}

    @property
    def properties(self) -> dict[str, Any]:
        """Empty: the sampler has no hardware to describe."""
        return {}

    def sample(
        self,
        bqm: BinaryQuadraticModel,
        *,
        num_reads: int | None = None,
        seed: int | None = None,
        time_limit: float | None = None,
        initial_states: Any = None,
        initial_states_generator: Literal["none", "tile", "random"] = "random",
        max_cycles: int | None = None,
        target: float | None = None,
        threads: int | None = None,
        **unknown: Any,
    ) -> SampleSet:
        """One row for each read, in the labels, vartype and offset of `bqm`.

        Args:
            num_reads: by default one for each initial state, or 1.
            seed: `None` draws one; the sample set's `info` records it.
            time_limit: wall seconds for all reads together. Without it and `max_cycles`, a read
                ends as `tc.solve` does. Reads that find no time are left out, with a warning.
            initial_states: warm starts; a read is never worse than its own.
            initial_states_generator: for reads beyond those, "random", "tile", or "none" to refuse.
            max_cycles: a limit on the work of each read.
            target: a read ends on reaching this energy, offset included.
            threads: by default, the cores that this process may use.
            unknown: keywords of other samplers are ignored with dimod's warning.

        Raises:
            Interrupted: on Ctrl-C, with the sample set of the reads so far.
        """
        reads = Reads(num_reads, seed, time_limit, max_cycles, target, threads)
        self._check(bqm, BinaryQuadraticModel, unknown)
        if reads.target is not None:
            reads.target -= float(bqm.offset)
        labels = list(bqm.variables)
        starts = self._starts(bqm, initial_states, initial_states_generator, reads)

        def finished(rows: list[Any]) -> Any:
            samples = np.array(rows, dtype=np.int8).reshape(len(rows), len(labels))
            return SampleSet.from_samples_bqm((samples, labels), bqm, info={"seed": reads.seed})

        samples: SampleSet = reads.run(_models.of_bqm(bqm, labels), finished, starts)
        return samples

    def sample_poly(
        self,
        polynomial: BinaryPolynomial,
        *,
        num_reads: int | None = None,
        seed: int | None = None,
        time_limit: float | None = None,
        initial_states: Any = None,
        initial_states_generator: Literal["none", "tile", "random"] = "random",
        max_cycles: int | None = None,
        target: float | None = None,
        threads: int | None = None,
        **unknown: Any,
    ) -> SampleSet:
        """One row for each read, of a polynomial of any order. Keywords as in `sample`."""
        reads = Reads(num_reads, seed, time_limit, max_cycles, target, threads)
        self._check(polynomial, BinaryPolynomial, unknown)
        # The variables are a set, whose order differs from one process to the next.
        labels = list(polynomial.variables)
        if (order := canonical_order(labels)) is not None:
            labels = [labels[at] for at in order]
        problem, vartype = _models.of_poly(polynomial, labels), polynomial.vartype
        variables = BinaryQuadraticModel(dict.fromkeys(labels, 0), {}, 0, vartype)
        starts = self._starts(variables, initial_states, initial_states_generator, reads)

        def finished(rows: list[Any]) -> Any:
            samples = np.array(rows, dtype=np.int8).reshape(len(rows), len(labels))
            energies = [problem.evaluate(row) for row in rows]
            return SampleSet.from_samples(
                (samples, labels), vartype, energies, {"seed": reads.seed}
            )

        samples: SampleSet = reads.run(problem, finished, starts)
        return samples

    def sample_cqm(
        self,
        cqm: ConstrainedQuadraticModel,
        time_limit: float | None = None,
        *,
        num_reads: int | None = None,
        seed: int | None = None,
        max_cycles: int | None = None,
        target: float | None = None,
        threads: int | None = None,
        **unknown: Any,
    ) -> SampleSet:
        """One row for each read, with `is_feasible` and `is_satisfied`. Keywords as in `sample`.

        The constraints must be linear, and so must the objective be in its real variables.
        """
        reads = Reads(num_reads, seed, time_limit, max_cycles, target, threads)
        self._check(cqm, ConstrainedQuadraticModel, unknown)
        problem, labels = _models.of_cqm(cqm), list(cqm.variables)
        is_spin = np.array([cqm.vartype(label).name == "SPIN" for label in labels], bool)
        kind = np.int64 if problem._parts.is_whole[: len(labels)].all() else np.float64

        def finished(rows: list[Any]) -> Any:
            values = np.array(rows, kind).reshape(len(rows), len(problem))[:, : len(labels)]
            values = np.where(is_spin, 2 * values - 1, values)
            return SampleSet.from_samples_cqm((values, labels), cqm, info={"seed": reads.seed})

        samples: SampleSet = reads.run(problem, finished)
        return samples

    def sample_dqm(
        self,
        dqm: Any,
        time_limit: float | None = None,
        *,
        num_reads: int | None = None,
        seed: int | None = None,
        max_cycles: int | None = None,
        target: float | None = None,
        threads: int | None = None,
        **unknown: Any,
    ) -> SampleSet:
        """One row for each read, with each variable's case from 0. Keywords as in `sample`."""
        reads = Reads(num_reads, seed, time_limit, max_cycles, target, threads)
        self._check(dqm, DiscreteQuadraticModel, unknown)
        # A model with labelled cases refuses to give its vectors itself.
        vectors = DiscreteQuadraticModel.to_numpy_vectors(dqm, return_offset=True)
        (problem, as_cases), labels = _models.of_dqm(vectors), list(dqm.variables)

        def finished(rows: list[Any]) -> Any:
            cases = np.array(list(map(as_cases, rows)), np.int64)
            return SampleSet.from_samples(
                (cases.reshape(len(rows), len(labels)), labels),
                "DISCRETE",
                energy=[problem.evaluate(row) for row in rows],
                info={"seed": reads.seed},
                is_feasible=np.ones(len(rows), bool),
            )

        samples: SampleSet = reads.run(problem, finished)
        return samples

    def _starts(
        self, bqm: BinaryQuadraticModel, states: Any, generator: Any, reads: Reads
    ) -> list[Any] | None:
        """The warm start of each read, in the order of the model's variables."""
        if states is None and generator == "random":
            return None
        states = None if states is None else _in_canonical_order(states)
        seed = int(reads.rng.integers(2**31))
        given = self.parse_initial_states(
            bqm, states, generator, reads.num_reads, seed
        ).initial_states
        return list(given.record.sample[:, [given.variables.index(v) for v in bqm.variables]])

    def _check(self, model: object, kind: type, unknown: dict[str, Any]) -> None:
        if not isinstance(model, kind):
            refuse_dimod(model)
            hint = "; a dict goes to sample_qubo, sample_ising or sample_hubo" * isinstance(
                model, dict
            )
            raise TypeError(f"expected a {kind.__name__}, not {type(model).__name__}{hint}")
        self.remove_unknown_kwargs(**unknown)


def _in_canonical_order(states: Any) -> Any:
    """dimod draws the missing states in the order of the given ones' variables."""
    samples, labels = as_samples(states)
    order = canonical_order(labels)
    return (samples, labels) if order is None else (samples[:, order], [labels[i] for i in order])
