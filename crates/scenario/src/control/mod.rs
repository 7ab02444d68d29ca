//! How a cell is told to sleep or to lower its power, in the terms of 3GPP TS 28.541.
//!
//! No part of siee's promise of stability.

mod attributes;
mod object;
mod setting;
mod xml;

pub use attributes::{Attribute, CellAttributes, PowerAttribute, PowerUnit};
pub use object::ObjectName;
pub use setting::{CellSetting, Phase};
pub use xml::{BASE, config, filter};
