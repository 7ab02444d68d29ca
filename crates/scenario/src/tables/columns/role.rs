//! What a column can be for, and the names by which it is known.

/// A role. Names and words are in lower case, without accents, and separated by spaces.
pub(crate) struct Role {
    /// The key of `columns` that names its column.
    pub key: &'static str,
    /// Whole names without their punctuation, the best first. Any of them wins over the words.
    pub names: &'static str,
    /// Words of which a name needs one, in groups of which the first that has a column counts.
    pub words: &'static [&'static str],
    /// Words that rule a name out.
    pub unless: &'static str,
    /// A column that is found by its words must have a cell that passes this.
    pub holds: fn(&str) -> bool,
    pub tie: Tie,
}

/// What happens when several columns fit a role equally well.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Tie {
    Refuse,
    /// For columns that only sort rows into groups: the first is taken if all sort them alike.
    RefuseUnlessAlike,
    /// For columns that change no figure.
    TakeFirst,
}

impl Role {
    /// The default fields of a role whose column holds labels.
    pub(crate) const LABEL: Self =
        Self { key: "", names: "", words: &[], unless: "", holds: |_| true, tie: Tie::RefuseUnlessAlike };
    /// The default fields of a role whose column holds numbers.
    pub(crate) const NUMBER: Self =
        Self { holds: super::cells::is_number_with_unit, tie: Tie::Refuse, ..Self::LABEL };
}
