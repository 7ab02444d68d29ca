//! Where the page listens, and by which names.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use hyper::http::uri::Authority;

/// Where a coordinator serves its page and its metrics. They have its clients' token, and its TLS.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PageOptions {
    /// The address to listen on.
    pub listen: SocketAddr,
    /// Host names that requests may use, in addition to the listening address and loopback.
    pub hosts: Vec<String>,
}

impl PageOptions {
    /// With no other names.
    pub fn new(listen: SocketAddr) -> Self {
        Self { listen, hosts: Vec::new() }
    }

    pub(crate) fn url(&self, has_tls: bool) -> String {
        let mut address = self.listen;
        if address.ip().is_unspecified() {
            address.set_ip(Ipv4Addr::LOCALHOST.into());
        }
        format!("http{}://{address}/", if has_tls { "s" } else { "" })
    }

    /// Whether a Host header names this page. Another site could otherwise point its own name here, and
    /// read the page through a visitor's browser.
    pub(super) fn is_own(&self, header: &[u8]) -> bool {
        let Some(authority) = Authority::try_from(header).ok().filter(|_| !header.contains(&b'@')) else {
            return false;
        };
        let host = authority.host().trim_matches(['[', ']']);
        // The port says nothing of whose name it is, and a proxy or a container may change it.
        let is_named = |name: &str| match name.parse::<Authority>() {
            Ok(own) => own.host().eq_ignore_ascii_case(authority.host()),
            Err(_) => name.eq_ignore_ascii_case(host),
        };
        // Nobody can point an address elsewhere, so a page that listens on all addresses takes any.
        let listens_at =
            |ip: IpAddr| ip.is_loopback() || ip == self.listen.ip() || self.listen.ip().is_unspecified();
        self.hosts.iter().map(String::as_str).chain(["localhost"]).any(is_named)
            || host.parse().is_ok_and(listens_at)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_its_own_names_are_hosts() {
        let options =
            PageOptions { listen: "192.0.2.1:80".parse().unwrap(), hosts: vec!["noc:8080".to_owned()] };
        let everywhere = PageOptions::new("0.0.0.0:80".parse().unwrap());
        assert!(everywhere.is_own(b"192.0.2.2:80") && !everywhere.is_own(b"noc"));
        for host in ["localhost:1", "127.0.0.1", "[::1]:8080", "192.0.2.1:80", "NOC", "noc:8080"] {
            assert!(options.is_own(host.as_bytes()), "{host}");
        }
        for host in ["", "localhost.example", "127.0.0.1.example", "192.0.2.2", "example@localhost", "noc/x"]
        {
            assert!(!options.is_own(host.as_bytes()), "{host}");
        }
    }
}
