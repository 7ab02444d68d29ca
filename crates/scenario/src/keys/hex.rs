//! The key `hex` of `[layout]`.

use siee_core::Gains;
use siee_radio::Hex;

use crate::source::{Field, Section};
use crate::{Quantity, Result};

pub(super) fn read(layout: Section<'_>) -> Result<Hex> {
    let section = layout.section("hex", &["stations", "spacing", "sectors", "wraparound"])?;
    let count = section.require("stations", 19)?;
    let stations = count.count(Gains::MAX_DIMENSION)?;
    let spacing = section.quantity("spacing", Quantity::Length)?;
    let sectors = section.optional("sectors", |field| field.choice(&[("1", 1), ("3", 3)]))?.unwrap_or(1);
    if stations % sectors != 0 {
        return Err(count
            .error("with three sectors a site, the number of stations is a multiple of 3")
            .hint(format!("for {stations} sites, write {}", 3 * stations)));
    }
    let wraparound = section.optional("wraparound", Field::flag)?.unwrap_or(false);
    let hex = Hex { sites: stations / sectors, sectors, spacing, wraparound };
    if let Some(field) = section.get("wraparound")
        && wraparound
        && hex.whole_rings() != hex.sites
    {
        return Err(field
            .error("wraparound needs whole rings of sites: 7, 19, 37, 61, …")
            .hint(format!("the next such layout has {} stations", hex.whole_rings() * sectors)));
    }
    Ok(hex)
}
