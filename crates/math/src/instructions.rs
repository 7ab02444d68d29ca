//! The choice of an instruction set, at run time.

/// Runs loops with the widest instructions that this processor has.
///
/// Only what is inlined gets them, so the closure and all that it calls need `#[inline(always)]`.
#[inline(always)]
pub fn vectorised<T>(loops: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(loops)
}
