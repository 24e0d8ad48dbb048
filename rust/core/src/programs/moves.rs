//! Moves, and their classes.

/// A variable, and what is added to its value.
pub(super) type Step = (u32, f64);

/// A move class.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Moves {
    /// One variable moves, in heating too.
    Flips,
    /// Also swaps in a group, exchanges between two, and trades in a row.
    Swaps,
    /// Also ejection chains, which mend what one move breaks by further moves.
    Chains,
}

/// Steps of up to four different variables.
#[derive(Clone, Copy, Debug)]
pub(super) struct Move {
    steps: [Step; 4],
    length: u8,
    keeps_groups: bool,
}

impl Move {
    #[inline(always)]
    pub fn single(step: Step) -> Self {
        Self { steps: [step; 4], length: 1, keeps_groups: false }
    }

    /// Within a group, `on` takes over from `off`.
    #[inline(always)]
    pub fn swap(on: u32, off: u32) -> Self {
        Self { steps: [(on, 1.0), (off, -1.0), (0, 0.0), (0, 0.0)], length: 2, keeps_groups: true }
    }

    /// Two single steps or swaps at once, unless they have a variable in common.
    #[inline(always)]
    pub fn and(mut self, other: Self) -> Option<Self> {
        for &step in other.steps() {
            if self.has(step.0) {
                return None;
            }
            self.steps[usize::from(self.length)] = step;
            self.length += 1;
        }
        self.keeps_groups &= other.keeps_groups;
        Some(self)
    }

    /// Every step twice as long.
    pub fn doubled(mut self) -> Self {
        self.steps.iter_mut().for_each(|step| step.1 *= 2.0);
        self
    }

    #[inline(always)]
    pub fn steps(&self) -> &[Step] {
        &self.steps[..usize::from(self.length)]
    }

    #[inline(always)]
    pub fn has(&self, variable: u32) -> bool {
        self.steps().iter().any(|step| step.0 == variable)
    }

    /// Whether it is made of swaps alone.
    #[inline(always)]
    pub fn keeps_groups(&self) -> bool {
        self.keeps_groups
    }

    #[inline(always)]
    pub fn is_swap(&self) -> bool {
        self.keeps_groups && self.length == 2
    }
}
