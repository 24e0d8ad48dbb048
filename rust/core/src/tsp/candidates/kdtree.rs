//! Nearest neighbours among points, overall and in each direction.

use crate::tsp::instance::Point;
use crate::tsp::types::Node;

/// Items in a box that is scanned, not split: about as many as a query asks for.
const LEAF: usize = 8;

type Bounds = [Point; 2];
/// A squared distance and whose it is.
pub(crate) type Found = (f64, Node);

fn bounds_of(items: &[(Point, Node)]) -> Bounds {
    let mut bounds = [[f64::INFINITY; 3], [f64::NEG_INFINITY; 3]];
    for (point, _) in items {
        for (axis, &value) in point.iter().enumerate() {
            bounds[0][axis] = if value < bounds[0][axis] { value } else { bounds[0][axis] };
            bounds[1][axis] = if value > bounds[1][axis] { value } else { bounds[1][axis] };
        }
    }
    bounds
}

/// Orders `items` so that each half, quarter and so on is a compact box.
pub(crate) fn arrange(items: &mut [(Point, Node)]) {
    if items.len() <= LEAF {
        return;
    }
    let [low, high] = bounds_of(items);
    let width = |axis: usize| high[axis] - low[axis];
    // The margin keeps rounding from deciding between equal widths.
    let axis = (1..3)
        .fold(0, |widest, axis| if width(axis) > 1.001 * width(widest) { axis } else { widest });
    let middle = items.len() / 2;
    items.select_nth_unstable_by(middle, |a, b| a.0[axis].total_cmp(&b.0[axis]));
    let (left, right) = items.split_at_mut(middle);
    arrange(left);
    arrange(right);
}

/// The boxes of items that [`arrange`] has ordered.
pub(crate) struct KdTree {
    items: Vec<(Point, Node)>,
    /// Box `i` is made of boxes `2i` and `2i + 1`.
    boxes: Vec<Bounds>,
}

struct Query<'a, const SIDED: bool> {
    index: usize,
    point: Point,
    /// For each axis, 1 or -1 to look only to that side, or 0.
    sides: Point,
    count: usize,
    radius: f64,
    found: &'a mut Vec<Found>,
}

impl KdTree {
    pub fn new(items: Vec<(Point, Node)>) -> Self {
        let boxes = vec![[[0.0; 3]; 2]; 2 * items.len().div_ceil(LEAF).next_power_of_two()];
        let mut tree = Self { items, boxes };
        tree.measure(1, 0, tree.items.len());
        tree
    }

    fn measure(&mut self, cell: usize, from: usize, to: usize) -> Bounds {
        self.boxes[cell] = if to - from <= LEAF {
            bounds_of(&self.items[from..to])
        } else {
            let middle = from + (to - from) / 2;
            let ([a, b], [c, d]) =
                (self.measure(2 * cell, from, middle), self.measure(2 * cell + 1, middle, to));
            bounds_of(&[(a, 0), (b, 0), (c, 0), (d, 0)])
        };
        self.boxes[cell]
    }

    /// The `count` items nearest to item `index`, nearest first.
    pub fn nearest(&self, index: usize, count: usize, found: &mut Vec<Found>) {
        self.search::<false>(index, [0.0; 3], count, found);
    }

    /// The same among those strictly to the given side (1 or -1; 0 for any) on each axis.
    pub fn nearest_towards(
        &self,
        index: usize,
        sides: Point,
        count: usize,
        found: &mut Vec<Found>,
    ) {
        self.search::<true>(index, sides, count, found);
    }

    fn search<const SIDED: bool>(
        &self,
        index: usize,
        sides: Point,
        count: usize,
        found: &mut Vec<Found>,
    ) {
        found.clear();
        let mut query = Query::<SIDED> {
            index,
            point: self.items[index].0,
            sides,
            count,
            radius: f64::INFINITY,
            found,
        };
        self.visit(1, 0, self.items.len(), &mut query);
    }

    fn visit<const SIDED: bool>(
        &self,
        cell: usize,
        from: usize,
        to: usize,
        query: &mut Query<SIDED>,
    ) {
        if to - from <= LEAF {
            for (index, &(point, node)) in (from..).zip(&self.items[from..to]) {
                let distance = if SIDED {
                    query.distance(&[point, point])
                } else {
                    (0..3).map(|axis| (point[axis] - query.point[axis]).powi(2)).sum()
                };
                if distance < query.radius && index != query.index {
                    query.insert((distance, node));
                }
            }
            return;
        }
        let middle = from + (to - from) / 2;
        let mut halves = [
            (query.distance(&self.boxes[2 * cell]), 2 * cell, from, middle),
            (query.distance(&self.boxes[2 * cell + 1]), 2 * cell + 1, middle, to),
        ];
        // Among equals the item's own half is first, so that copies of a point differ in their lists.
        if (halves[1].0, query.index < middle) < (halves[0].0, query.index >= middle) {
            halves.swap(0, 1);
        }
        for (distance, cell, from, to) in halves {
            if distance < query.radius {
                self.visit(cell, from, to, query);
            }
        }
    }
}

impl<const SIDED: bool> Query<'_, SIDED> {
    #[inline(always)]
    fn distance(&self, [low, high]: &Bounds) -> f64 {
        let mut squared = 0.0;
        for axis in 0..3 {
            let (below, above) = (low[axis] - self.point[axis], self.point[axis] - high[axis]);
            if SIDED
                && ((self.sides[axis] > 0.0 && above >= 0.0)
                    || (self.sides[axis] < 0.0 && below >= 0.0))
            {
                return f64::INFINITY;
            }
            let gap = if below > above { below } else { above };
            squared += if gap > 0.0 { gap * gap } else { 0.0 };
        }
        squared
    }

    fn insert(&mut self, new: Found) {
        if self.found.len() < self.count {
            self.found.push(new);
        }
        let mut place = self.found.len() - 1;
        while place > 0 && self.found[place - 1].0 > new.0 {
            self.found[place] = self.found[place - 1];
            place -= 1;
        }
        self.found[place] = new;
        if self.found.len() == self.count {
            self.radius = self.found[self.count - 1].0;
        }
    }
}
