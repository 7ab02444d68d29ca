//! Sorting by a number. Each call of the standard sort compiles that algorithm anew, so all that is not an
//! inner loop shares this one.

/// The `items` from the least `value` up. Equal ones keep their order.
pub(crate) fn sorted_by<T>(items: impl IntoIterator<Item = T>, value: impl Fn(&T) -> f64) -> Vec<T> {
    let mut items: Vec<Option<T>> = items.into_iter().map(Some).collect();
    let places = ascending_places(items.iter().flatten().map(value).collect());
    places.into_iter().filter_map(|place| items[place].take()).collect()
}

fn ascending_places(values: Vec<f64>) -> Vec<usize> {
    let mut places: Vec<usize> = (0..values.len()).collect();
    places.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
    places
}

#[cfg(test)]
mod tests {
    #[test]
    fn equal_items_keep_their_order() {
        assert_eq!(
            super::sorted_by(["bb", "c", "aa", "d"], |word| -(word.len() as f64)),
            ["bb", "aa", "c", "d"]
        );
    }
}
