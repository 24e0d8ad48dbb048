//! The values that a variable can take.

/// The search keeps unbounded variables within this, where whole numbers are still exact.
pub(in crate::programs) const WIDEST: f64 = 1e15;
/// An unbounded or very wide variable is taken to stay within this, when rounding is estimated.
const USUAL: f64 = 1e4;
/// Rounding a whole variable with this range costs little.
const WIDE: f64 = 5.0;

/// An interval that holds 0, of real or whole numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Domain {
    /// It may be minus infinity.
    pub lower: f64,
    /// It may be infinity.
    pub upper: f64,
    /// Only whole numbers count. The bounds are then whole too.
    pub is_whole: bool,
}

impl Domain {
    /// 0 or 1.
    pub const BIT: Self = Self::up_to(1);

    /// The whole numbers from 0 to `upper`.
    pub const fn up_to(upper: u32) -> Self {
        Self { lower: 0.0, upper: upper as f64, is_whole: true }
    }

    #[inline(always)]
    pub(in crate::programs) fn contains(&self, value: f64) -> bool {
        self.lower <= value && value <= self.upper
    }

    pub(in crate::programs) fn holds(&self, value: f64) -> bool {
        self.contains(value) && (!self.is_whole || value.fract() == 0.0)
    }

    pub(in crate::programs) fn is_sound(&self) -> bool {
        let is_bound = |bound: f64| bound.is_infinite() || self.holds(bound);
        self.contains(0.0) && is_bound(self.lower) && is_bound(self.upper)
    }

    /// The same kind of domain with only this `value`.
    pub(in crate::programs) fn at(self, value: f64) -> Self {
        Self { lower: value, upper: value, ..self }
    }

    /// As it is when counted from `origin`.
    pub(in crate::programs) fn less(self, origin: f64) -> Self {
        Self { lower: self.lower - origin, upper: self.upper - origin, ..self }
    }

    /// Its value that is nearest to `value`.
    pub(in crate::programs) fn nearest(&self, value: f64) -> f64 {
        // Adding 0 makes the two zeros one.
        (if self.is_whole { value.round() } else { value }).clamp(self.lower, self.upper) + 0.0
    }

    /// Whether it has so many values that they are nearly as good as real ones.
    pub(in crate::programs) fn is_wide(&self) -> bool {
        self.width() >= WIDE
    }

    pub(in crate::programs) fn width(&self) -> f64 {
        self.upper - self.lower
    }

    /// The least and the most of `factor` times its values.
    pub(in crate::programs) fn scaled(&self, factor: f64) -> [f64; 2] {
        let ends = [factor * self.lower, factor * self.upper];
        if factor < 0.0 { [ends[1], ends[0]] } else { ends }
    }

    pub(in crate::programs) fn magnitude(&self) -> f64 {
        self.upper.max(-self.lower)
    }

    pub(in crate::programs) fn usual_magnitude(&self) -> f64 {
        self.magnitude().min(USUAL)
    }

    /// As the search sees it.
    pub(in crate::programs) fn bounded(self) -> Self {
        Self { lower: self.lower.max(-WIDEST), upper: self.upper.min(WIDEST), ..self }
    }

    /// As it was stated.
    pub(in crate::programs) fn unbounded(self) -> Self {
        let open = |bound: f64| if bound.abs() < WIDEST { bound } else { bound * f64::INFINITY };
        Self { lower: open(self.lower), upper: open(self.upper), ..self }
    }
}
