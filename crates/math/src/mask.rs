//! Filtering in two stages: judge many items, and then visit those that passed.
//!
//! A branch for each item would often be mispredicted. And writing each to a place that depends on the
//! verdicts so far would make some processors wait for every verdict in turn.

/// Which of up to [`Mask::WIDTH`] items passed. It yields their places, ascending.
pub struct Mask(u64);

impl Mask {
    /// The most items in a mask.
    pub const WIDTH: usize = 64;

    /// Takes a verdict for each item.
    #[inline(always)]
    pub fn of(verdicts: impl Iterator<Item = bool>) -> Self {
        let mut bits = 0;
        for (place, passed) in verdicts.enumerate() {
            bits |= u64::from(passed) << place;
        }
        Self(bits)
    }
}

impl Iterator for Mask {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let place = std::num::NonZero::new(self.0)?.trailing_zeros();
        self.0 &= self.0 - 1;
        Some(place as usize)
    }
}

/// Calls `visit` with the place of each item that `passes`, ascending.
#[inline(always)]
pub fn for_each_where<T>(items: &[T], passes: impl Fn(&T) -> bool, mut visit: impl FnMut(usize)) {
    for (number, some) in items.chunks(Mask::WIDTH).enumerate() {
        for place in Mask::of(some.iter().map(&passes)) {
            visit(number * Mask::WIDTH + place);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mask_yields_the_places_that_passed() {
        assert!(Mask::of((0..Mask::WIDTH).map(|place| place % 21 == 0)).eq([0, 21, 42, 63]));
        assert_eq!(Mask::of([false; 3].into_iter()).next(), None);
        let mut places = Vec::new();
        for_each_where(&Vec::from_iter(0..150), |item| item % 64 == 21, |place| places.push(place));
        assert_eq!(places, [21, 85, 149]);
    }
}
