//! A hexagonal grid of any size, filled in a spiral from its centre.

use siee_core::Gains;

use super::{Place, Places};
use crate::source::Section;
use crate::{Quantity, Result};

pub(super) struct Hex {
    pub spacing: f64,
    /// The shifts to the six copies of the layout that surround it under wraparound.
    pub copies: Vec<[f64; 2]>,
}

pub(super) fn read(section: Section<'_>) -> Result<(Hex, Places)> {
    let count = section.require("stations", 19)?;
    let stations = count.count(Gains::MAX_DIMENSION)?;
    let spacing = section.quantity("spacing", Quantity::Length)?;
    let sectors = section.optional("sectors", |field| field.choice(&[("1", 1), ("3", 3)]))?.unwrap_or(1);
    if stations % sectors != 0 {
        return Err(count
            .error("with three sectors a site, the number of stations is a multiple of 3")
            .hint(format!("for {stations} sites, write {}", 3 * stations)));
    }
    let position =
        |(q, r): (i64, i64)| [spacing * (q as f64 + r as f64 / 2.0), spacing * r as f64 * 3f64.sqrt() / 2.0];
    let turns = |cell: (i64, i64)| std::iter::successors(Some(cell), |&(q, r)| Some((-r, q + r))).take(6);
    let ring = |radius: i64| {
        (0..6)
            .flat_map(move |side| (0..radius).filter_map(move |step| turns((radius - step, step)).nth(side)))
    };
    let sites = [(0, 0)].into_iter().chain((1..).flat_map(ring)).take(stations / sectors);
    let cells = sites.flat_map(|site| {
        (0..sectors).map(move |sector| Place {
            position: position(site),
            height: None,
            azimuth: (sectors > 1).then_some(60.0 + 120.0 * sector as f64),
        })
    });

    let mut copies = Vec::new();
    if let Some(field) = section.get("wraparound")
        && field.flag()?
    {
        let sites_within = |rings: usize| 3 * rings * (rings + 1) + 1;
        let rings = (0..).find(|&rings| sites_within(rings) * sectors >= stations).unwrap_or(0);
        if sites_within(rings) * sectors != stations {
            return Err(field
                .error("wraparound needs whole rings of sites: 7, 19, 37, 61, …")
                .hint(format!("the next such layout has {} stations", sites_within(rings) * sectors)));
        }
        copies = turns((rings as i64 + 1, rings as i64)).map(position).collect();
    }
    Ok((Hex { spacing, copies }, Places { places: cells.collect(), ..Places::default() }))
}

impl Hex {
    /// Whether an offset from a site lies in its hexagon.
    pub(super) fn contains(&self, [east, north]: [f64; 2]) -> bool {
        east.abs().max((east.abs() + 3f64.sqrt() * north.abs()) / 2.0) <= self.spacing / 2.0
    }
}
