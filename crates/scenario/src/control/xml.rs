//! Attributes as the XML of NETCONF (RFC 6241).

use std::fmt::Write;

use siee_files::xml::escaped;

use super::attributes::Attribute;

/// The namespace of NETCONF's own elements.
pub const BASE: &str = "urn:ietf:params:xml:ns:netconf:base:1.0";

/// The `<config>` of an `<edit-config>` that gives attributes these `values`. Only the attributes are marked
/// to be merged, so with the default operation `none`, a mistyped id is an error and makes no new cell.
pub fn config(values: &[(&Attribute, String)]) -> String {
    let leaves = values.iter().map(|(attribute, value)| (*attribute, Some(value.as_str())));
    format!("<config xmlns=\"{BASE}\" xmlns:nc=\"{BASE}\">\n{}</config>\n", tree(leaves.collect()))
}

/// The `<filter>` of a `<get>` that reads one attribute, and the ids of the objects down to it.
pub fn filter(attribute: &Attribute) -> String {
    format!("<filter type=\"subtree\">\n{}</filter>\n", tree(vec![(attribute, None)]))
}

/// An attribute, with the value to write, if any.
type Leaf<'a> = (&'a Attribute, Option<&'a str>);

fn tree(mut leaves: Vec<Leaf<'_>>) -> String {
    leaves.sort();
    let mut xml = String::new();
    write_objects(&leaves, 0, &mut xml);
    xml
}

/// Writes the objects at one `depth` of some sorted `leaves`, each once, with all that is below them.
fn write_objects(leaves: &[Leaf<'_>], depth: usize, xml: &mut String) {
    let indent = "  ".repeat(depth + 1);
    for group in leaves.chunk_by(|a, b| a.0.object.levels()[depth] == b.0.object.levels()[depth]) {
        let level = &group[0].0.object.levels()[depth];
        let (own, below) = group.split_at(group.partition_point(|leaf| leaf.0.object.depth() == depth + 1));
        let _ = writeln!(xml, "{indent}<{} xmlns=\"{}\">", level.class, level.namespace);
        let _ = writeln!(xml, "{indent}  <id>{}</id>", escaped(&level.id));
        if !own.is_empty() {
            let attributes: String = own.iter().map(element).collect();
            let _ = writeln!(xml, "{indent}  <attributes>{attributes}</attributes>");
        }
        write_objects(below, depth + 1, xml);
        let _ = writeln!(xml, "{indent}</{}>", level.class);
    }
}

fn element((Attribute { name, namespace, .. }, value): &Leaf<'_>) -> String {
    let namespace = namespace.as_ref().map_or_else(String::new, |own| format!(" xmlns=\"{}\"", escaped(own)));
    match value {
        Some(value) => format!("<{name}{namespace} nc:operation=\"merge\">{}</{name}>", escaped(value)),
        None => format!("<{name}{namespace}/>"),
    }
}

#[cfg(test)]
mod tests {
    use siee_files::xml::texts;

    use super::super::{CellAttributes, CellSetting, ObjectName, PowerAttribute};
    use super::*;

    #[test]
    fn an_id_stays_text_and_a_power_is_rounded_up() {
        let id = "a,b=</id>]]>]]>&\"";
        let name: ObjectName = r"ManagedElement=x\,y,GNBDUFunction=1,NRCellDU={id}".parse().unwrap();
        let cell = name.for_station(id).unwrap();
        assert_eq!(cell.to_string().parse::<ObjectName>().unwrap(), cell);
        // 12 W is 40.8 dBm, and 5.2 dB below 40 W.
        for (unit, lowered, full) in [("mW", "12000", "40000"), ("dBm", "41", "46"), ("dB", "-5", "0")] {
            let power = PowerAttribute::new(cell.clone(), "power", unit.parse().unwrap(), 40.0).unwrap();
            let attributes = CellAttributes::new(cell.clone(), Some(power)).unwrap();
            for (setting, power) in [(CellSetting::Lowered(12.0), lowered), (CellSetting::Full, full)] {
                let xml = config(&attributes.values(setting));
                let found = texts(xml.as_bytes()).unwrap();
                let found: Vec<_> = found.iter().map(|one| &one.1).filter(|text| !text.is_empty()).collect();
                assert_eq!(found, ["x,y", "1", id, "UNLOCKED", power]);
                assert!(!xml.contains("]]>"));
            }
        }
        assert!(name.for_station("a\u{1}").is_err());
        assert!(PowerAttribute::new(cell, "a><b", "W".parse().unwrap(), 1.0).is_err());
    }
}
