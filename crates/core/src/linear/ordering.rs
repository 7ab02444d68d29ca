//! Which stations share entries of the Hessian, and an order that keeps those near its diagonal.

use crate::model::Channel;

/// For each station, itself and all that its users hear, ascending. Any two of those share an entry.
pub(super) fn supports(channel: &Channel) -> Vec<Vec<u32>> {
    let size = channel.active().len();
    let mut last_seen_by = vec![usize::MAX; size];
    let support = |station: usize| {
        let rows = channel.links_of(station).iter().flat_map(|link| channel.cross.row(link.user).entries());
        let heard = rows.filter(|&(_, gain)| gain > 0.0).map(|(other, _)| other).chain([station]);
        let new = heard.filter(|&other| std::mem::replace(&mut last_seen_by[other], station) != station);
        let mut support: Vec<u32> = new.map(|other| other as u32).collect();
        support.sort_unstable();
        support
    };
    (0..size).map(support).collect()
}

/// Cuthill and McKee's order, reversed: each connected part breadth first, from one of its far ends.
pub(super) fn narrow_order(supports: &[Vec<u32>]) -> Vec<u32> {
    let mut neighbours = supports.to_vec();
    for (station, support) in (0..).zip(supports) {
        for &other in support {
            neighbours[other as usize].push(station);
        }
    }
    let mut order = Vec::with_capacity(supports.len());
    let mut is_tried = vec![false; supports.len()];
    let mut is_placed = is_tried.clone();
    for station in 0..supports.len() {
        if !is_placed[station] {
            let far_end = breadth_first(&neighbours, station as u32, &mut is_tried).pop().unwrap_or_default();
            order.extend(breadth_first(&neighbours, far_end, &mut is_placed));
        }
    }
    order.reverse();
    order
}

fn breadth_first(neighbours: &[Vec<u32>], start: u32, is_seen: &mut [bool]) -> Vec<u32> {
    let mut order = vec![start];
    is_seen[start as usize] = true;
    let mut next = 0;
    while let Some(&station) = order.get(next) {
        let unseen = |&&other: &&u32| !std::mem::replace(&mut is_seen[other as usize], true);
        order.extend(neighbours[station as usize].iter().filter(unseen));
        next += 1;
    }
    order
}
