//! What a user would cost at each station, in watts, with its harm to others.

use super::cell::Need;
use super::state::State;
use crate::links::Heard;

/// On each carrier, this many of the strongest stations that are awake make an offer.
const OFFERS_A_CARRIER: usize = 3;
/// A station makes no offer if the user's floor asks for this many times its limit. Up to that, others may
/// give way.
const MOST_STRETCH: f64 = 2.0;
/// This many of a user's offers are worked out exactly.
const TRIED: usize = 3;
/// A station without users is thought to send at this share of its limit.
const USUAL_POWER: f64 = 0.2;

/// What a station would ask for serving a user.
#[derive(Clone, Copy)]
pub(super) struct Offer {
    pub station: usize,
    /// The SNR from it.
    pub signal: f64,
    pub need: Need,
    /// In watts, to first order.
    pub price: f64,
}

impl State<'_> {
    /// The offers of other stations than a user's own, the cheapest first. With `is_closing`, its own is
    /// taken to be silent.
    pub(super) fn offers(&mut self, user: usize, is_closing: bool) -> Vec<Offer> {
        let own = self.station_of(user);
        let mut offers = Vec::new();
        for layer in self.links.layers(user) {
            let is_open =
                |one: &&Heard| one.may_serve() && one.station() != own && !self.cells[one.station()].asleep;
            let mut open = layer.iter().filter(is_open).take(OFFERS_A_CARRIER).peekable();
            let Some(first) = open.peek() else { continue };
            let mut received = self.received(layer);
            if is_closing && self.links.stations[first.station()].carrier == self.links.stations[own].carrier
            {
                received -= self.users[user].signal * self.cells[own].announced;
            }
            offers.extend(open.filter_map(|&one| self.offer(user, one, received)));
            self.work += 2 * layer.len() as u64 + 60;
        }
        offers.sort_by(|a, b| a.price.total_cmp(&b.price));
        offers
    }

    /// Given all that the user has `received` on that carrier.
    pub(super) fn offer(&self, user: usize, heard: Heard, received: f64) -> Option<Offer> {
        let station = heard.station();
        let cell = &self.cells[station];
        let need = self.need(user, station, heard.snr() / (received - heard.snr() * cell.announced).max(1.0));
        let for_floor = need.floor / need.sinr;
        if for_floor > MOST_STRETCH {
            return None;
        }
        let hardware = &self.links.stations[station];
        let sent = hardware.sent + cell.harm;
        let (power, load_price) = if cell.setting.load > 0.0 {
            (cell.setting.power.max(for_floor), cell.setting.load_price)
        } else {
            let power = USUAL_POWER.max(hardware.least).max(for_floor);
            (power, sent * power + hardware.circuit)
        };
        // Of what a higher power costs, about half comes back as a lower load.
        let raise = 0.5 * sent * cell.setting.load * (power - cell.setting.power);
        Some(Offer { station, signal: heard.snr(), need, price: load_price * need.load_at(power).0 + raise })
    }

    /// Whether a cost is free of any notable penalty.
    pub(super) fn has_room(&self, cost: f64) -> bool {
        cost < self.penalty / 100.0
    }

    /// The offer that costs least when it is worked out, and that cost.
    pub(super) fn cheapest(&mut self, offers: &[Offer]) -> Option<(usize, f64)> {
        let mut best: Option<(usize, f64)> = None;
        for (at, offer) in offers.iter().enumerate() {
            if best.is_some_and(|(_, cost)| cost <= offer.price || at >= TRIED && self.has_room(cost)) {
                break;
            }
            let cost = self.extra_cost(offer.station, offer.need);
            if best.is_none_or(|(_, least)| cost < least) {
                best = Some((offer.station, cost));
            }
        }
        best
    }

    /// What a user's station would save without it, to first order.
    pub(super) fn present_price(&self, user: usize) -> f64 {
        let station = self.station_of(user);
        let setting = &self.cells[station].setting;
        let need = |user: usize| self.need(user, station, self.users[user].signal / self.interference[user]);
        let for_floor = |user: usize| need(user).floor / need(user).sinr;
        let mut price = setting.load_price * need(user).load_at(setting.power).0;
        if setting.floor_price > 0.0 && self.members[station].get(setting.hardest) == Some(&user) {
            // The power could fall until the next floor binds, and the gain shrinks on the way.
            let others = self.members[station].iter().filter(|&&other| other != user);
            let next =
                others.map(|&other| for_floor(other)).fold(self.links.stations[station].least, f64::max);
            price += setting.floor_price * (1.0 - next / setting.power).clamp(0.0, 0.5);
        }
        price
    }
}
