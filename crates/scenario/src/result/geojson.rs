//! Rows with positions as GeoJSON (RFC 7946), which QGIS opens as a layer of points.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::Value;

use crate::Result;
use crate::folder::Folder;

impl Folder {
    /// Writes a point for each row. Its `position` is (longitude, latitude), and its other fields are the
    /// point's properties.
    pub fn write_geojson(&self, name: &str, rows: &[impl Serialize]) -> Result<()> {
        self.write(name, |out| write_points(out, &mut rows.iter().map(serde_json::to_value)))
    }
}

fn write_points(
    out: &mut dyn Write,
    rows: &mut dyn Iterator<Item = serde_json::Result<Value>>,
) -> io::Result<()> {
    write!(out, r#"{{"type":"FeatureCollection","features":["#)?;
    for (at, row) in rows.enumerate() {
        let mut properties = row?;
        let position =
            properties.as_object_mut().and_then(|fields| fields.remove("position")).unwrap_or_default();
        let geometry = format!(r#"{{"type":"Point","coordinates":{position}}}"#);
        writeln!(out, "{}", if at == 0 { "" } else { "," })?;
        write!(out, r#"{{"type":"Feature","geometry":{geometry},"properties":{properties}}}"#)?;
    }
    writeln!(out, "\n]}}")
}
