//! Stations and users where they stand, coloured by transmit power: as a picture, and as data for a script.

mod data;
mod picture;
mod plane;

pub use data::MapData;
use maud::{Markup, PreEscaped, html};
pub(crate) use picture::{maps, one_of_many};

/// Draws [`MapData`], in reports and on the coordinator's page. No part of siee's promise of stability.
pub const MAP_SCRIPT: &str = include_str!("map.js");

/// A map to explore, on a page that has no pictures to show in its place.
pub(crate) fn without_pictures(data: &MapData) -> Markup {
    explorable(data, html! { p { "The map needs scripts." } })
}

/// A map to explore, which takes the place of the `pictures` where scripts run.
pub(crate) fn explorable(data: &MapData, pictures: Markup) -> Markup {
    // Without a `<`, nothing in it can end the element.
    let json = serde_json::to_string(data).unwrap_or_default().replace('<', "\\u003c");
    html! {
        .map {
            script type="application/json" { (PreEscaped(json)) }
            .pictures { (pictures) }
        }
        script { (PreEscaped(MAP_SCRIPT)) }
    }
}
