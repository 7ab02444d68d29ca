//! The paper's claims with their verdicts, and the figures that go with them.

use std::fmt;

use serde::Serialize;
use siee_scenario::Folder;

use crate::{Figure, Result};

/// The paper's figures, and its claims.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Reproduction {
    /// The version of this format.
    pub format: u32,
    /// In the order of the paper's results.
    pub claims: Vec<Claim>,
    /// The paper's nine, and a tenth.
    pub figures: Vec<Figure>,
}

/// Something that the paper says, and what was found.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Claim {
    /// In our words.
    pub claim: &'static str,
    /// What was taken to decide it.
    pub test: &'static str,
    /// What was measured, case by case.
    pub measured: String,
    /// Computed from the cases.
    pub verdict: Verdict,
}

/// Whether a claim passed its test.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case", tag = "kind", content = "condition")]
#[non_exhaustive]
pub enum Verdict {
    /// In every case tried.
    Holds,
    /// Only in the cases named.
    HoldsUnderCondition(String),
    /// In none.
    DoesNotHold,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Holds => f.write_str("holds"),
            Self::HoldsUnderCondition(condition) => write!(f, "holds only for {condition}"),
            Self::DoesNotHold => f.write_str("does not hold"),
        }
    }
}

impl Claim {
    /// Judges a claim by its cases: each a condition, what was measured under it, and whether that passed.
    pub(super) fn judge(
        claim: &'static str,
        test: &'static str,
        cases: impl IntoIterator<Item = (String, String, bool)>,
    ) -> Self {
        let cases: Vec<_> = cases.into_iter().collect();
        let passed: Vec<&str> = cases.iter().filter(|case| case.2).map(|case| case.0.as_str()).collect();
        let verdict = match passed.len() {
            0 => Verdict::DoesNotHold,
            all if all == cases.len() => Verdict::Holds,
            _ => Verdict::HoldsUnderCondition(passed.join("; ")),
        };
        let values = cases.iter().map(|(condition, value, _)| format!("{condition}: {value}"));
        let measured = values.collect::<Vec<_>>().join("; ");
        Self { claim, test, measured, verdict }
    }
}

impl Reproduction {
    pub(super) fn add_figure(&mut self, name: &str, title: String, caption: &str, panels: Vec<crate::Panel>) {
        self.figures.push(Figure {
            name: format!("{:02}-{name}", self.figures.len() + 1),
            title,
            caption: caption.to_owned(),
            panels,
        });
    }

    /// Writes `claims.csv`, and each figure's data as `NAME.csv`.
    pub fn write(&self, folder: &Folder) -> Result<()> {
        for figure in &self.figures {
            let points = figure.panels.iter().flat_map(|panel| {
                panel
                    .series
                    .iter()
                    .flat_map(move |series| series.points.iter().map(move |point| (panel, series, point)))
            });
            let rows = points.map(|(panel, series, [x, y])| {
                let x = panel.x.categories.get(*x as usize).cloned().unwrap_or_else(|| x.to_string());
                vec![
                    panel.title.clone(),
                    series.name.clone(),
                    panel.x.label.clone(),
                    x,
                    panel.y.label.clone(),
                    format!("{y:?}"),
                ]
            });
            folder.write_csv(
                &format!("{}.csv", figure.name),
                &["panel", "series", "x_label", "x", "y_label", "y"],
                rows,
            )?;
        }
        let claims = self.claims.iter().map(|claim| {
            vec![
                claim.claim.to_owned(),
                claim.test.to_owned(),
                claim.measured.clone(),
                claim.verdict.to_string(),
            ]
        });
        folder.write_csv("claims.csv", &["claim", "test", "measured", "verdict"], claims)
    }
}
