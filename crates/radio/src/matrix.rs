//! A layout's matrix of gains: all of them, or each user's strongest.

use rayon::prelude::*;
use siee_core::{Error, Gains};

use crate::links::{Links, User};
use crate::nearest::{Nearby, Nearest, Placed, visit_each};
use crate::select::{nth_least, picked, places_where};

/// Shadowing and line of sight can make a far site strong, so this many are tried for each one kept.
const CANDIDATES_PER_KEPT: usize = 4;
/// The sample of users whose dropped interference is kept costs about this many links.
const SAMPLE_LINKS: usize = 1 << 22;

/// The gains that [`Links::matrix`] left out, for a sample of users.
pub struct LeftOut {
    /// The sampled users.
    pub users: Vec<u32>,
    /// A row over all stations for each of them, with zero where the gain was kept.
    pub gains: Vec<f64>,
}

/// Where a user's gains go.
struct Row<'a> {
    user: usize,
    columns: &'a mut [u32],
    values: &'a mut [f64],
}

/// Chooses each user's strongest gains.
struct Selection<'a> {
    links: &'a Links<'a>,
    /// How many are kept on each carrier, and among how many of the nearest stations.
    kept: usize,
    tried: usize,
}

/// Stations of one carrier, ascending, with their gains to a user.
struct Heard {
    stations: Vec<u32>,
    gains: Vec<f64>,
}

impl Links<'_> {
    /// On each carrier that a user hears, all its gains, or the `kept` strongest among the nearest stations.
    /// Its home station's is always one of them.
    pub fn matrix(&self, kept: Option<usize>) -> Result<Gains, Error> {
        let is_block_diagonal = self.carriers_heard(0).len() < self.sites.carriers().len();
        if kept.is_some() || is_block_diagonal {
            return self.sparse(kept.unwrap_or(usize::MAX));
        }
        let users: Vec<u32> = (0..self.users.len() as u32).collect();
        Gains::dense(users.len(), self.sites.stations.len(), self.whole_rows(&users))
    }

    /// What the `kept` gains leave out, for a sample of users.
    pub fn sample_left_out(&self, kept: &Gains) -> LeftOut {
        let size = (SAMPLE_LINKS / kept.stations()).clamp(4, 256).min(kept.users());
        let users: Vec<u32> = (0..size).map(|at| ((2 * at + 1) * kept.users() / (2 * size)) as u32).collect();
        let mut gains = self.whole_rows(&users);
        for (row, &user) in gains.chunks_exact_mut(kept.stations()).zip(&users) {
            for (station, _) in kept.heard_by(user as usize) {
                row[station] = 0.0;
            }
        }
        LeftOut { users, gains }
    }

    fn whole_rows(&self, users: &[u32]) -> Vec<f64> {
        let stations = self.sites.stations.len();
        let mut values = vec![0.0; users.len() * stations];
        let rows = values.par_chunks_mut(stations).zip(users).with_min_len(4096 / stations + 1);
        rows.for_each(|(row, &user)| {
            let user = self.user(user as usize);
            for stations in &self.sites.carriers()[self.carriers_heard(user.number)] {
                for (&station, gain) in stations.iter().zip(self.gains_from(user, stations)) {
                    row[station as usize] = gain;
                }
            }
        });
        values
    }

    fn sparse(&self, kept: usize) -> Result<Gains, Error> {
        let mut offsets = vec![0];
        for user in 0..self.users.len() {
            let carriers = &self.sites.carriers()[self.carriers_heard(user)];
            let length: usize = carriers.iter().map(|stations| stations.len().min(kept)).sum();
            offsets.push(offsets[user] + length);
        }
        let mut columns = vec![0; offsets[self.users.len()]];
        let mut values = vec![0.0; columns.len()];
        // A station may come up once for each copy of a wrapped layout.
        let tried = kept.saturating_mul(CANDIDATES_PER_KEPT.max(self.sites.image_count()));
        let selection = Selection { links: self, kept, tried };
        selection.fill(&mut self.cut_rows(&offsets, &mut columns, &mut values));
        Gains::sparse(self.sites.stations.len(), offsets, columns, values)
    }

    fn cut_rows<'a>(
        &self,
        offsets: &[usize],
        mut columns: &'a mut [u32],
        mut values: &'a mut [f64],
    ) -> Vec<Placed<Row<'a>>> {
        let row = |(user, ends): (usize, &[usize])| {
            let columns = columns.split_off_mut(..ends[1] - ends[0]).unwrap_or_default();
            let values = values.split_off_mut(..ends[1] - ends[0]).unwrap_or_default();
            (self.user(user).point, Row { user, columns, values })
        };
        offsets.windows(2).enumerate().map(row).collect()
    }
}

impl Selection<'_> {
    fn fill(&self, rows: &mut [Placed<Row<'_>>]) {
        let carriers = |(_, row): &Placed<Row<'_>>| self.links.carriers_heard(row.user);
        rows.sort_unstable_by_key(|row| carriers(row).start);
        for alike in rows.chunk_by_mut(|a, b| carriers(a) == carriers(b)) {
            let everywhere = |carrier| Nearby::everywhere(self.links.sites.images_on(carrier), self.tried);
            let lists: Vec<Nearby> = carriers(&alike[0]).map(everywhere).collect();
            visit_each(alike, &lists, &|row, nearby| self.fill_row(row, nearby));
        }
    }

    /// Fills a user's row of gains, given the stations that are `nearby` on each carrier that it hears.
    fn fill_row(&self, (point, row): &mut Placed<Row<'_>>, nearby: &[Nearby]) {
        let user = User { number: row.user, point: *point };
        let mut entries = Vec::with_capacity(row.values.len());
        for (carrier, nearby) in self.links.carriers_heard(row.user).zip(nearby) {
            let Heard { stations, gains } = self.choose(user, carrier, nearby);
            entries.extend(stations.into_iter().zip(gains));
        }
        entries.sort_unstable_by_key(|&(station, _)| station);
        for (at, (station, gain)) in entries.into_iter().enumerate() {
            row.columns[at] = station;
            row.values[at] = gain;
        }
    }

    fn choose(&self, user: User, carrier: usize, nearby: &Nearby) -> Heard {
        let Nearest { stations, tied } = nearby.nearest(user.point);
        let heard = self.strongest(user, carrier, stations);
        if !tied.iter().any(|station| heard.stations.binary_search(station).is_ok()) {
            return heard;
        }
        // A seed's network includes which of equally far stations count as nearer: those that the index
        // gives first.
        let index = &self.links.sites.indices()[carrier];
        let mut stations: Vec<u32> = index.nearest(user.point).take(self.tried).collect();
        stations.sort_unstable();
        stations.dedup();
        self.strongest(user, carrier, stations)
    }

    /// The user's home and the strongest of some ascending stations; the first among equals.
    fn strongest(&self, user: User, carrier: usize, mut stations: Vec<u32>) -> Heard {
        let Links { sites, home, .. } = self.links;
        let home =
            home.map(|all| all[user.number]).filter(|&home| sites.carrier_of(home as usize) == carrier);
        let place_of_home =
            home.map(|home| stations.binary_search(&home).inspect_err(|&at| stations.insert(at, home)));
        let gains = self.links.gains_from(user, &stations);
        if stations.len() <= self.kept {
            return Heard { stations, gains };
        }
        let mut ranks = gains.clone();
        if let Some(Ok(at) | Err(at)) = place_of_home {
            ranks[at] = f64::INFINITY;
        }
        let weakest = nth_least(&ranks, ranks.len() - self.kept);
        let mut kept = places_where(&ranks, |rank| rank >= weakest);
        if kept.len() > self.kept {
            kept.sort_by_key(|&at| ranks[at as usize] == weakest);
            kept.truncate(self.kept);
            kept.sort_unstable();
        }
        Heard { stations: picked(&stations, &kept), gains: picked(&gains, &kept) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::draws::{Draws, Purpose};
    use crate::{Hex, PathLoss, Place, Propagation, Sites};

    /// From the index's nearest stations, and the whole matrix.
    fn plainly_chosen(links: &Links<'_>, whole: &Gains, user: usize, kept: usize) -> Vec<(usize, f64)> {
        let tried = kept * CANDIDATES_PER_KEPT.max(links.sites.image_count());
        let home = links.home.unwrap()[user] as usize;
        let mut chosen = Vec::new();
        for (carrier, index) in links.sites.indices().iter().enumerate() {
            let mut near: Vec<usize> =
                index.nearest(links.user(user).point).take(tried).map(|at| at as usize).collect();
            near.extend((links.sites.carrier_of(home) == carrier).then_some(home));
            near.sort_by_key(|&at| (at != home, !whole.get(user, at).to_bits(), at));
            near.dedup();
            chosen.extend(near.into_iter().take(kept).map(|at| (at, whole.get(user, at))));
        }
        chosen.sort_by_key(|&(station, _)| station);
        chosen
    }

    #[test]
    fn groups_keep_the_gains_that_a_search_for_each_user_would() {
        let mut draws = Draws::new(1, Purpose::Drop, 0, 0);
        let mut place = |metres: f64| Place {
            position: [0, 1].map(|_| metres * draws.normal() * draws.uniform()),
            ..Place::default()
        };
        let masts: Vec<Place> = (0..150).map(|_| place(3000.0)).collect();
        let users: Vec<Place> = (0..120).map(|_| place(2000.0)).collect();
        let home: Vec<u32> = (0..120).collect();
        let carriers: Vec<u32> = (0..450).map(|station| u32::from(station % 7 == 0)).collect();
        let hex = Hex { sites: 61, sectors: 3, spacing: 500.0, wraparound: true };
        // On the list, three stations of a mast are equally far and equally strong.
        for sites in [Sites::listed(masts.repeat(3), false).on_carriers(&carriers), Sites::on_grid(hex)] {
            let models = [0, 1].map(|_| Propagation::new(PathLoss::Uma, 2e9));
            let links = Links {
                sites: &sites,
                users: &users,
                home: Some(&home),
                across_carriers: true,
                models: &models,
                seed: 1,
                moving: None,
            };
            let whole = links.matrix(None).unwrap();
            let sparse = links.matrix(Some(5)).unwrap();
            for user in 0..users.len() {
                assert_eq!(
                    sparse.heard_by(user).collect::<Vec<_>>(),
                    plainly_chosen(&links, &whole, user, 5)
                );
            }
        }
    }
}
