//! A secret, and its file.

use std::fmt;
use std::io::Write;
use std::path::Path;

use subtle::ConstantTimeEq;

use crate::error::input;
use crate::{Error, Result};

/// A secret that admits agents, or clients. Formatting never shows it.
#[derive(Clone)]
pub struct Token(String);

impl Token {
    /// Takes up to 1,000 visible ASCII characters; space around them is dropped.
    pub fn new(secret: &str) -> Result<Self> {
        let secret =
            secret.trim_matches(|character: char| character.is_whitespace() || character == '\u{feff}');
        if !(1..=1000).contains(&secret.len()) || !secret.bytes().all(|byte| byte.is_ascii_graphic()) {
            return Err(input("a token is 1 to 1,000 visible ASCII characters, without spaces").into());
        }
        Ok(Self(secret.to_owned()))
    }

    /// 256 bits from the operating system.
    pub fn random() -> Result<Self> {
        let mut bytes = [0u8; 32];
        getrandom::fill(&mut bytes)
            .map_err(|error| Error::Failed(format!("no random numbers for a token: {error}")))?;
        Ok(Self(bytes.iter().map(|byte| format!("{byte:02x}")).collect()))
    }

    /// Reads the token in a file.
    pub fn read(path: &Path) -> Result<Self> {
        let secret = siee_files::text::read(path, 1 << 20).map_err(|error| input(error).in_file(path))?;
        Self::new(&secret).map_err(|error| input(error).in_file(path).into())
    }

    /// Reads the token in a file. If the file is missing, it is first made with a random token, readable only
    /// by its owner.
    pub fn read_or_create(path: &Path) -> Result<Self> {
        if !path.exists() {
            let token = Self::random()?;
            let written = siee_scenario::write_atomically(path, |out| {
                #[cfg(unix)]
                out.get_ref().set_permissions(std::os::unix::fs::PermissionsExt::from_mode(0o600))?;
                writeln!(out, "{}", token.0)
            });
            written.map_err(|error| input(format!("cannot write the token: {error}")).in_file(path))?;
        }
        Self::read(path)
    }

    /// The secret itself.
    pub fn reveal(&self) -> &str {
        &self.0
    }

    pub(crate) fn matches(&self, secret: &[u8]) -> bool {
        self.0.as_bytes().ct_eq(secret).into()
    }
}

impl fmt::Debug for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Token(…)")
    }
}
