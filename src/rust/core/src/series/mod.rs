//! A gauge's series in time order: its spacing, and its maxima over blocks of the calendar.
//!
//! A clock is any count of time that rises, such as days or seconds. A missing value is NaN.

mod jump;
mod maxima;
mod spacing;
mod wet_only;

pub use jump::find_jump;
pub use maxima::{Peak, Series, Span};
pub use spacing::{Spacing, Stretch};

/// Doubles or integers, read where the caller holds them.
pub trait Time: Copy + Into<f64> + Sync {}
impl<T: Copy + Into<f64> + Sync> Time for T {}
