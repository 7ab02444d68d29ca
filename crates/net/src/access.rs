//! Bearer tokens.

use std::fmt;
use std::io::Write;
use std::path::Path;

use subtle::ConstantTimeEq;
use tonic::metadata::AsciiMetadataValue;
use tonic::service::Interceptor;
use tonic::{Request, Status};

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

    /// Reads the token in a file, which is first made, for its owner's eyes only, if it is missing.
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

/// Puts a token, if there is one, on each call.
#[derive(Clone)]
pub(crate) struct AddToken(pub Option<Token>);

impl Interceptor for AddToken {
    fn call(&mut self, mut request: Request<()>) -> std::result::Result<Request<()>, Status> {
        if let Some(mut header) =
            self.0.as_ref().and_then(|token| AsciiMetadataValue::try_from(format!("Bearer {}", token.0)).ok())
        {
            header.set_sensitive(true);
            request.metadata_mut().insert("authorization", header);
        }
        Ok(request)
    }
}

/// Demands a token, if there is one, of each call.
#[derive(Clone)]
pub(crate) struct RequireToken {
    pub token: Option<Token>,
    /// "agents" or "clients"
    pub of: &'static str,
}

impl Interceptor for RequireToken {
    fn call(&mut self, request: Request<()>) -> std::result::Result<Request<()>, Status> {
        let Some(token) = &self.token else { return Ok(request) };
        let cause = match request
            .metadata()
            .get("authorization")
            .and_then(|header| bearer_token(header.as_bytes()))
        {
            Some(secret) if token.matches(secret) => return Ok(request),
            Some(_) => "the one given is another",
            None => "none was given",
        };
        tracing::warn!("refused a call without the {}' token", self.of);
        Err(Status::unauthenticated(format!("this needs the {}' token, and {cause}", self.of)))
    }
}

/// A scheme's name has no letter case (RFC 9110, section 11.1).
fn bearer_token(header: &[u8]) -> Option<&[u8]> {
    let (scheme, token) = header.split_at_checked("bearer ".len())?;
    scheme.eq_ignore_ascii_case(b"bearer ").then(|| token.trim_ascii_start())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_token_in_utf_16_opens_a_call_with_any_spelling_of_bearer() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let bytes: Vec<u8> = "\u{feff}Secret\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
        std::fs::write(&file, bytes).unwrap();
        let mut guard = RequireToken { token: Some(Token::read(file.path()).unwrap()), of: "agents" };
        for (header, opens) in
            [("bearer Secret", true), ("BEARER  Secret", true), ("Bearer secret", false), ("Secret", false)]
        {
            let mut request = Request::new(());
            request.metadata_mut().insert("authorization", header.parse().unwrap());
            assert_eq!(guard.call(request).is_ok(), opens, "{header}");
        }
    }
}
