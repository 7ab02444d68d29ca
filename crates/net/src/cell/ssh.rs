//! A NETCONF session over the system's `ssh`, as in RFC 6242.

use std::ffi::OsString;
use std::io;
use std::path::PathBuf;
use std::process::Stdio;
use std::time::Duration;

use siee_files::quoted;
use siee_scenario::control::BASE;
use tokio::io::{AsyncBufRead, AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::process::{ChildStdin, ChildStdout};

use super::process::Process;
use crate::error::input;

const END_OF_MESSAGE: &[u8] = b"]]>]]>";
/// A server's list of its modules is the longest message that is expected.
const LONGEST_MESSAGE: u64 = 4 << 20;
/// A first request that has no reply after this long is followed by a line end; `receive` says why.
const NUDGE_AFTER: Duration = Duration::from_millis(500);
/// They win over any file of options. `ssh` asks nothing, takes only a known host key, and shares no
/// connection, so that the session surely ends with the agent.
const OPTIONS: [&str; 6] = [
    "BatchMode=yes",
    "StrictHostKeyChecking=yes",
    "ControlPath=none",
    "ConnectTimeout=10",
    "ServerAliveInterval=5",
    "ServerAliveCountMax=2",
];

/// A NETCONF server.
#[derive(Clone, Debug)]
pub struct Destination {
    /// `host` or `user@host`.
    host: String,
    port: u16,
    /// Options for `ssh`, in place of the user's own.
    config: Option<PathBuf>,
}

/// An open session. It ends when this is dropped, and the server then rolls back what is not confirmed.
pub(super) struct Session {
    ssh: Process,
    requests: ChildStdin,
    replies: BufReader<ChildStdout>,
    /// Whether messages come in chunks, as from NETCONF 1.1 on.
    is_chunked: bool,
    capabilities: Vec<String>,
    count: u64,
}

/// The name and the text of each element in a message.
pub(super) struct Reply(Vec<(String, String)>);

impl Destination {
    /// Reads `user@host:port`. The user is optional, and so is the port, which is then 830.
    pub fn new(text: &str, config: Option<PathBuf>) -> crate::Result<Self> {
        let refusal = || input(format!("{} is no NETCONF server", quoted(text))).hint("write user@host:830");
        let (host, port) = match text.rsplit_once(':').filter(|_| !text.ends_with(']')) {
            Some((host, port)) => (host, port.parse().map_err(|_| refusal())?),
            None => (text, 830),
        };
        let is_bare_ipv6 = host.contains(':') && !host.ends_with(']');
        if host.is_empty() || host.starts_with('-') || host.contains(char::is_whitespace) || is_bare_ipv6 {
            return Err(refusal().into());
        }
        if let Some(file) = config.as_ref().filter(|file| !file.is_file()) {
            return Err(input("there is no such file of options for ssh").in_file(file).into());
        }
        Ok(Self { host: host.replace(['[', ']'], ""), port, config })
    }

    fn arguments(&self) -> Vec<OsString> {
        let mut all: Vec<OsString> = OPTIONS.iter().flat_map(|option| ["-o".into(), option.into()]).collect();
        all.extend(self.config.iter().flat_map(|file| ["-F".into(), file.into()]));
        all.extend(
            ["-T", "-p", &self.port.to_string(), "-s", "--", &self.host, "netconf"].map(OsString::from),
        );
        all
    }
}

impl Reply {
    /// The texts of the elements with this `name`, in any namespace.
    pub(super) fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a str> {
        self.0.iter().filter(move |(own, _)| own == name).map(|(_, text)| text.as_str())
    }

    /// The server's words, if it has refused.
    fn refusal(&self) -> Option<String> {
        let is_error = self.all("rpc-error").count()
            > self.all("error-severity").filter(|&one| one == "warning").count();
        let first = |name: &'static str| self.all(name).next().unwrap_or_default();
        is_error.then(|| format!("{} ({})", first("error-message"), first("error-tag")).trim().to_owned())
    }
}

impl Session {
    pub(super) async fn open(destination: &Destination) -> Result<Self, String> {
        let mut ssh = Process::start("ssh".as_ref(), &destination.arguments(), Stdio::piped())?;
        let (requests, replies) =
            ssh.child.stdin.take().zip(ssh.child.stdout.take()).ok_or("ssh has no pipes")?;
        let replies = BufReader::new(replies);
        let mut session =
            Self { ssh, requests, replies, is_chunked: false, capabilities: Vec::new(), count: 0 };
        let hello = session.receive().await?;
        session.capabilities = hello.all("capability").map(str::to_owned).collect();
        // Version 1.0 is preferred, since it allows a line end between messages, which `receive` may need.
        let version = if session.has("base:1.0") { "1.0" } else { "1.1" };
        let ours = format!("<capability>urn:ietf:params:netconf:base:{version}</capability>");
        session.send(&format!("<hello xmlns=\"{BASE}\"><capabilities>{ours}</capabilities></hello>")).await?;
        session.is_chunked = version == "1.1";
        Ok(session)
    }

    /// Whether the server has a capability of NETCONF itself, such as `capability:candidate`.
    pub(super) fn has(&self, capability: &str) -> bool {
        let wanted = format!("urn:ietf:params:netconf:{capability}");
        self.capabilities.iter().any(|own| own.starts_with(&wanted))
    }

    /// Calls the `operation` with this `content`. The server's refusal is an error.
    pub(super) async fn call(&mut self, operation: &str, content: &str) -> Result<Reply, String> {
        self.count += 1;
        let id = self.count;
        self.send(&format!(
            "<rpc message-id=\"{id}\" xmlns=\"{BASE}\"><{operation}>{content}</{operation}></rpc>"
        ))
        .await?;
        let reply = self.receive().await?;
        match reply.refusal() {
            Some(refusal) => Err(format!("the server refused <{operation}>: {refusal}")),
            None if reply.all("rpc-reply").count() == 0 => Err(format!("<{operation}> got no <rpc-reply>")),
            None => Ok(reply),
        }
    }

    async fn send(&mut self, xml: &str) -> Result<(), String> {
        let xml = format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n{xml}");
        let framed = if self.is_chunked { format!("\n#{}\n{xml}\n##\n", xml.len()) } else { xml + "]]>]]>" };
        match self.requests.write_all(framed.as_bytes()).await {
            Ok(()) => Ok(()),
            Err(error) => Err(self.broken(&error).await),
        }
    }

    async fn receive(&mut self) -> Result<Reply, String> {
        // netconfd overlooks a first request that arrives together with the hello, until any more input
        // comes.
        let nudge = async {
            if self.count == 1 && !self.is_chunked {
                tokio::time::sleep(NUDGE_AFTER).await;
                drop(self.requests.write_all(b"\n").await);
            }
            std::future::pending().await
        };
        let message = tokio::select! {
            message = read_message(&mut self.replies, self.is_chunked) => message,
            never = nudge => never,
        };
        match message {
            Ok(message) => siee_files::xml::texts(message.trim_ascii())
                .map(Reply)
                .map_err(|error| format!("the server's reply cannot be read: {error}")),
            Err(error) => Err(self.broken(&error).await),
        }
    }

    async fn broken(&mut self, error: &io::Error) -> String {
        let words = self.ssh.last_words().await;
        format!("the NETCONF session failed: {}", if words.is_empty() { error.to_string() } else { words })
    }
}

async fn read_message(source: &mut (impl AsyncBufRead + Unpin), is_chunked: bool) -> io::Result<Vec<u8>> {
    let cut_short = || io::Error::other("it ended within a message, or the message has more than 4 MiB");
    let mut source = source.take(LONGEST_MESSAGE);
    let mut message = Vec::new();
    while !is_chunked && !message.ends_with(END_OF_MESSAGE) {
        if source.read_until(b'>', &mut message).await? == 0 {
            return Err(cut_short());
        }
    }
    if !is_chunked {
        message.truncate(message.len() - END_OF_MESSAGE.len());
        return Ok(message);
    }
    loop {
        let mut line = String::new();
        if source.read_line(&mut line).await? == 0 {
            return Err(cut_short());
        }
        match line.trim() {
            "" => {}
            "##" => return Ok(message),
            header => {
                let size = header.strip_prefix('#').and_then(|digits| digits.parse().ok());
                let size = size.ok_or_else(|| io::Error::other("a message is not framed in chunks"))?;
                (&mut source).take(size).read_to_end(&mut message).await?;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn messages_are_read_in_both_framings_and_never_in_part() {
        let mut chunked = &b"\n#4\n<a>\n\n#7\n##\n</a>\n##\n\n#99\n<b/>"[..];
        assert_eq!(read_message(&mut chunked, true).await.unwrap(), b"<a>\n##\n</a>");
        assert!(read_message(&mut chunked, true).await.is_err());
        let mut plain = &b"<a>]]></a>]]>]]><b/>"[..];
        assert_eq!(read_message(&mut plain, false).await.unwrap(), b"<a>]]></a>");
        assert!(read_message(&mut plain, false).await.is_err());
        for is_chunked in [false, true] {
            assert!(read_message(&mut BufReader::new(tokio::io::repeat(b'x')), is_chunked).await.is_err());
        }
    }

    #[test]
    fn a_destination_is_never_an_option_of_ssh() {
        let parts = |text| Destination::new(text, None).ok().map(|one| (one.host, one.port));
        assert_eq!(parts("admin@gnb-7"), Some(("admin@gnb-7".into(), 830)));
        assert_eq!(parts("admin@[::1]:8300"), Some(("admin@::1".into(), 8300)));
        for text in ["-oProxyCommand=x", "", "gnb:x", "fe80::1", "a b"] {
            assert_eq!(parts(text), None, "{text}");
        }
    }
}
