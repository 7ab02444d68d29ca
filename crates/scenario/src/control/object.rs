//! The distinguished name of a managed object, as TS 32.300 writes it.

use std::str::FromStr;

use siee_files::quoted;

use crate::{Error, Result};

const ELEMENT: &str = "ManagedElement";
/// The classes that siee knows, each with the class above it and the end of its YANG module's namespace.
const CLASSES: [(&str, Option<&str>, &str); 7] = [
    (ELEMENT, None, "common-managed-element"),
    ("GNBCUCPFunction", Some(ELEMENT), "nr-nrm-gnbcucpfunction"),
    ("NRCellCU", Some("GNBCUCPFunction"), "nr-nrm-nrcellcu"),
    ("CESManagementFunction", Some("NRCellCU"), "nr-nrm-cesmanagementfunction"),
    ("GNBDUFunction", Some(ELEMENT), "nr-nrm-gnbdufunction"),
    ("NRCellDU", Some("GNBDUFunction"), "nr-nrm-nrcelldu"),
    ("NRSectorCarrier", Some("GNBDUFunction"), "nr-nrm-nrnetwork-nrsectorcarrier"),
];

pub(super) const EXAMPLES: &str = "write ManagedElement=1,GNBCUCPFunction=1,NRCellCU=7,\
    CESManagementFunction=1, or ManagedElement=1,GNBDUFunction=1,NRCellDU=7";

/// An object in a base station's configuration, from its `ManagedElement` down.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ObjectName(Vec<Level>);

/// One class in a name, with the id of its instance.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Level {
    pub class: &'static str,
    pub namespace: String,
    pub id: String,
}

impl FromStr for ObjectName {
    type Err = Error;

    /// What stands before the `ManagedElement`, such as a `SubNetwork`, is no part of the element's own
    /// configuration, and is dropped.
    fn from_str(text: &str) -> Result<Self> {
        let refusal = |cause: String| Error::new(format!("{}: {cause}", quoted(text))).hint(EXAMPLES);
        let mut levels: Vec<Level> = Vec::new();
        for part in parts(text) {
            let (class, id) = part.split_once('=').unwrap_or((&part, ""));
            let (class, id) = (class.trim(), id.trim());
            if id.is_empty() {
                return Err(refusal(format!("{} is not a class, `=` and an id", quoted(&part))));
            }
            let above = levels.last().map(|level| level.class);
            match (CLASSES.into_iter().find(|known| (known.0, known.1) == (class, above)), above) {
                (Some((class, _, module)), _) => {
                    let namespace = format!("urn:3gpp:sa5:_3gpp-{module}");
                    levels.push(Level { class, namespace, id: checked_id(id)? });
                }
                (None, Some(above)) => {
                    return Err(refusal(format!("siee knows no class {} below {above}", quoted(class))));
                }
                (None, None) => {}
            }
        }
        if levels.is_empty() { Err(refusal(format!("it has no {ELEMENT}"))) } else { Ok(Self(levels)) }
    }
}

/// Splits a name at its commas. A backslash makes the next character part of the id.
fn parts(text: &str) -> Vec<String> {
    let mut parts = Vec::new();
    let mut part = String::new();
    let mut characters = text.chars();
    while let Some(character) = characters.next() {
        match character {
            ',' => parts.push(std::mem::take(&mut part)),
            '\\' => part.extend(characters.next()),
            _ => part.push(character),
        }
    }
    parts.push(part);
    parts
}

fn checked_id(id: &str) -> Result<String> {
    if id.contains(|character: char| character.is_control() || "\u{fffe}\u{ffff}".contains(character)) {
        return Err(Error::new(format!("the id {} has a character that XML cannot hold", quoted(id))));
    }
    Ok(id.to_owned())
}

impl ObjectName {
    /// The same name with a station's id in place of each `{id}`. Whatever that id holds stays part of one
    /// id.
    pub fn for_station(&self, station: &str) -> Result<Self> {
        let level = |level: &Level| {
            Ok(Level { id: checked_id(&level.id.replace("{id}", station))?, ..level.clone() })
        };
        self.0.iter().map(level).collect::<Result<_>>().map(Self)
    }

    /// The id of its `ManagedElement`, which is what one NETCONF server holds.
    pub fn element(&self) -> &str {
        &self.0[0].id
    }

    /// The number of classes in the name.
    pub fn depth(&self) -> usize {
        self.0.len()
    }

    pub(super) fn levels(&self) -> &[Level] {
        &self.0
    }

    pub(super) fn last(&self) -> &Level {
        &self.0[self.0.len() - 1]
    }
}

impl std::fmt::Display for ObjectName {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let part =
            |level: &Level| format!("{}={}", level.class, level.id.replace('\\', "\\\\").replace(',', "\\,"));
        write!(out, "{}", self.0.iter().map(part).collect::<Vec<_>>().join(","))
    }
}
