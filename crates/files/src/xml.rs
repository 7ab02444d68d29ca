//! XML as a stream of elements. No entity is expanded but the five that XML itself defines.

use std::borrow::Cow;
use std::io::{BufRead, Take};

use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::{Error, Result, quoted};

/// No tag and no text is longer than this, which bounds the memory whatever the file holds.
const LONGEST: usize = 16 << 20;
const DEEPEST: usize = 100;

/// An element's name without its namespace, and its attributes.
#[derive(Clone)]
pub(crate) struct Element {
    pub name: String,
    attributes: Vec<(String, String)>,
}

/// An element that has begun, or one that has ended, with the text since its last tag.
pub(crate) enum Step {
    Start(Element),
    End(Element, String),
}

pub(crate) struct Elements<R> {
    reader: Reader<Take<R>>,
    buffer: Vec<u8>,
    open: Vec<Element>,
}

pub(crate) fn is_xml(bytes: &[u8]) -> bool {
    let start = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes).trim_ascii_start();
    [&b"<?xml"[..], b"<kml", b"<meas", b"<!DOCTYPE"].iter().any(|mark| start.starts_with(mark))
}

/// Text that stays text inside an element or an attribute.
pub fn escaped(text: &str) -> Cow<'_, str> {
    quick_xml::escape::escape(text)
}

/// The name of each element of a small document, without its namespace, and the element's trimmed text.
pub fn texts(document: &[u8]) -> Result<Vec<(String, String)>> {
    let mut elements = Elements::new(document);
    let mut all = Vec::new();
    while let Some(step) = elements.next()? {
        if let Step::End(element, text) = step {
            all.push((element.name, text.trim().to_owned()));
        }
    }
    Ok(all)
}

impl Element {
    fn of(tag: &BytesStart<'_>) -> Result<Self> {
        let mut attributes = Vec::new();
        for attribute in tag.attributes().with_checks(false) {
            let attribute = attribute.map_err(malformed)?;
            let value = attribute.normalized_value(XmlVersion::Implicit1_0).map_err(malformed)?;
            attributes.push((attribute.key.local_name().as_ref().to_owned(), value.into_owned()));
        }
        Ok(Self { name: tag.local_name().as_ref().to_owned(), attributes })
    }

    /// An attribute's value; empty if it is absent.
    pub(crate) fn get(&self, name: &str) -> &str {
        self.attributes.iter().find(|(key, _)| key == name).map_or("", |(_, value)| value)
    }
}

impl<R: BufRead> Elements<R> {
    pub(crate) fn new(bytes: R) -> Self {
        let mut reader = Reader::from_reader(bytes.take(0));
        reader.config_mut().expand_empty_elements = true;
        Self { reader, buffer: Vec::new(), open: Vec::new() }
    }

    /// The next step; `None` at the end of a whole document.
    pub(crate) fn next(&mut self) -> Result<Option<Step>> {
        self.read().map_err(|error| error.at(format!("byte {}", self.reader.buffer_position())))
    }

    fn read(&mut self) -> Result<Option<Step>> {
        let mut text = String::new();
        self.reader.get_mut().set_limit(LONGEST as u64);
        loop {
            self.buffer.clear();
            match self.reader.read_event_into(&mut self.buffer).map_err(malformed)? {
                Event::Start(_) if self.open.len() == DEEPEST => {
                    return Err(malformed("it is nested too deeply"));
                }
                Event::Start(tag) => {
                    let element = Element::of(&tag)?;
                    self.open.push(element.clone());
                    return Ok(Some(Step::Start(element)));
                }
                Event::End(_) => return Ok(self.open.pop().map(|element| Step::End(element, text))),
                Event::Text(piece) => text += &piece,
                Event::CData(piece) => text += &piece,
                Event::GeneralRef(name) => {
                    match (name.resolve_char_ref().map_err(malformed)?, resolve_predefined_entity(&name)) {
                        (Some(character), _) => text.push(character),
                        (None, Some(meaning)) => text += meaning,
                        (None, None) => {
                            return Err(Error::new(format!(
                                "the XML uses the entity {}, and siee expands none",
                                quoted(&name)
                            )));
                        }
                    }
                }
                Event::Eof if self.open.is_empty() => return Ok(None),
                Event::Eof => {
                    return Err(malformed("it ends inside an element, or has a text of over 16 MiB"));
                }
                _ => {}
            }
        }
    }
}

fn malformed(cause: impl std::fmt::Display) -> Error {
    Error::new(format!(
        "the XML is damaged or truncated: {}",
        cause.to_string().chars().take(200).collect::<String>()
    ))
}
