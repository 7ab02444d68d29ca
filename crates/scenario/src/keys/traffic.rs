//! The `[traffic]` section.

use siee_core::Traffic;
use siee_files::quoted;

use super::sections::Sections;
use crate::network::Ids;
use crate::source::{Field, Section};
use crate::tables::Input;
use crate::{Quantity, Result};

/// Reads the users' demand. `bandwidth` gives the bandwidth of a user's carrier.
pub(crate) fn read(
    section: Section<'_>,
    sections: &Sections<'_>,
    input: &Input,
    ids: &Ids,
    bandwidth: &dyn Fn(usize) -> f64,
) -> Result<Traffic> {
    refuse_rate_floors_and_weights(section, sections.users, input)?;
    let count = input.gains.users();
    let common = section
        .optional("demand", |field| field.each(count, "users", |item| item.not_negative(Quantity::Rate)))?;
    let hint = || {
        let aside = if section.get("loads").is_some() { "; only `siee plan` reads `loads`" } else { "" };
        format!("add demand = {}, for each user{aside}", Quantity::Rate.example())
    };
    let rates = input
        .listed_or(|own| own.demand, common, f64::NAN)
        .or_else(|| sections.fits_demand.then(|| vec![1.0; count]))
        .ok_or_else(|| section.error("`demand` is missing").hint(hint()))?;
    if let Some(user) = rates.iter().position(|rate| rate.is_nan()) {
        return Err(section
            .error(format!("the list gives user {} no demand", quoted(&ids.get(user))))
            .hint(hint()));
    }
    let mut traffic =
        Traffic::new(rates.iter().enumerate().map(|(user, rate)| rate / bandwidth(user)).collect());
    traffic.max_load = section.optional("max_load", read_max_load)?.unwrap_or(traffic.max_load);
    Ok(traffic)
}

fn read_max_load(field: Field<'_>) -> Result<f64> {
    match field.share()? {
        ..1e-6 => Err(field.unexpected("a share above zero")),
        share => Ok(share),
    }
}

fn refuse_rate_floors_and_weights(section: Section<'_>, users: Section<'_>, input: &Input) -> Result<()> {
    if let Some(field) = users.get("min_rate") {
        return Err(field
            .error("`min_rate` does not go with [traffic], where each user gets its demand")
            .hint("for coverage, use min_sinr"));
    }
    if let Some(field) = users.get("weight") {
        return Err(
            field.error("`weight` does not go with [traffic], where the watts drawn are the objective")
        );
    }
    if input.requirements.iter().any(|own| own.weight.is_some()) {
        let error = section.error("the list of users has a `weight`, which does not go with [traffic]");
        return Err(error.hint("set user_columns = { weight = false } under [layout]"));
    }
    Ok(())
}
