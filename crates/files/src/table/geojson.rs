//! GeoJSON's points, as a table of their properties and coordinates.

use std::collections::BTreeSet;

use serde_json::Value;

use super::cells::Table;
use crate::{Error, Result, limits, quoted, text};

/// A parsed document takes about ten times its size.
const MOST_BYTES: u64 = 256 << 20;

pub(super) fn is_geojson(text: &str) -> bool {
    text.trim_start().starts_with('{') && text.contains("\"Feature")
}

pub(super) fn read(text: &str) -> Result<Table> {
    limits::check_bytes("the GeoJSON has", text.len() as u64, MOST_BYTES)?;
    // A file may also be a feature on each line.
    let documents: serde_json::Result<Vec<Value>> =
        serde_json::Deserializer::from_str(text).into_iter().collect();
    let documents = documents.map_err(|error| Error::new(format!("this is not valid GeoJSON: {error}")))?;
    let axes = axes_of(documents.first().unwrap_or(&Value::Null))?;
    let features: Vec<&Value> = documents.iter().flat_map(features_of).collect();
    let properties = features.iter().filter_map(|feature| feature["properties"].as_object());
    let names: BTreeSet<&String> = properties.flat_map(|properties| properties.keys()).collect();
    if names.len().saturating_mul(features.len()) > limits::TABLE_CELLS {
        return Err(Error::new(format!("the table is past the limit of {} cells", limits::TABLE_CELLS)));
    }
    let takes_feature_ids = features.iter().any(|feature| !feature["id"].is_null())
        && !names.iter().any(|name| text::simplified(name) == "id");

    let mut table = Table::default();
    table.origin.format = "GeoJSON".to_owned();
    table.origin.row_name = Some("feature");
    let mut header: Vec<String> = axes.map(str::to_owned).into();
    header.extend(names.iter().map(|name| column_name(name, axes)));
    header.extend(takes_feature_ids.then(|| "id".to_owned()));
    table.push_row(0, header.iter().map(String::as_str))?;
    for (number, feature) in (1..).zip(features) {
        let mut row: Vec<String> = point_of(&feature["geometry"]).into();
        row.extend(names.iter().map(|name| cell(&feature["properties"][name])));
        row.extend(takes_feature_ids.then(|| cell(&feature["id"])));
        table.push_row(number, row.iter().map(String::as_str))?;
    }
    Ok(table)
}

fn features_of(document: &Value) -> &[Value] {
    document["features"].as_array().map_or(std::slice::from_ref(document), Vec::as_slice)
}

/// Systems of degrees that agree with WGS 84 to a few metres, by their OGC name or their EPSG code. Beside
/// WGS 84 itself, they are the present ones of Europe, North and South America, Australia, New Zealand,
/// China, Japan, Korea and South Africa.
const IN_DEGREES: [&str; 18] = [
    "CRS84", "CRS84h", "4326", "4979", "4258", "4937", "4171", "4269", "6318", "4617", "4674", "4283",
    "7844", "4167", "4490", "6668", "4737", "4148",
];

/// RFC 7946 has only degrees, but older files name a projection, whose unit may be anything.
fn axes_of(document: &Value) -> Result<[&'static str; 2]> {
    let system = document["crs"]["properties"]["name"].as_str().unwrap_or("CRS84");
    if IN_DEGREES.contains(&system.rsplit([':', '/']).next().unwrap_or(system)) {
        return Ok(["longitude", "latitude"]);
    }
    let error =
        Error::new(format!("the coordinates are in {}, which is not known to be in degrees", quoted(system)));
    Err(error.hint("convert it: ogr2ogr -t_srs EPSG:4326 degrees.geojson FILE"))
}

/// The geometry's coordinates win over properties of the same name.
fn column_name(property: &str, axes: [&str; 2]) -> String {
    if axes.contains(&text::simplified(property).as_str()) {
        format!("{property} (property)")
    } else {
        property.to_owned()
    }
}

/// Anything but one point has no position.
fn point_of(geometry: &Value) -> [String; 2] {
    let coordinates = &geometry["coordinates"];
    let point = match geometry["type"].as_str() {
        Some("Point") => coordinates,
        Some("MultiPoint") if coordinates[1].is_null() => &coordinates[0],
        _ => return ["-", "-"].map(str::to_owned),
    };
    [cell(&point[0]), cell(&point[1])]
}

fn cell(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn national_systems_of_degrees_are_taken_and_projections_refused() {
        let axes = |name: &str| axes_of(&json!({ "crs": { "properties": { "name": name } } }));
        for name in ["EPSG:4490", "urn:ogc:def:crs:EPSG::4674", "http://www.opengis.net/def/crs/EPSG/0/4979"]
        {
            assert_eq!(axes(name).unwrap(), ["longitude", "latitude"]);
        }
        assert!(axes("EPSG:3857").is_err());
    }
}
