//! Grids and site lists.

use siee_core::{Settings, Status};
use siee_scenario::{Folder, Scenario, Source};

use crate::common::{UMA, assert_refused, resolve, rows, sites};

const POWER_LAW: &str = "[propagation]\nmodel = 'power-law'\n";

fn hex(keys: &str, rest: &str) -> Scenario {
    resolve(&format!("[layout]\nhex = {{ spacing = '100 m', {keys} }}\n{rest}"), &[]).unwrap()
}

fn distance(a: [f64; 2], b: [f64; 2]) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

#[test]
fn a_grid_of_any_size_follows_the_power_law_with_users_in_their_own_cells() {
    for count in [1, 2, 7, 23] {
        let scenario = hex(&format!("stations = {count}"), &format!("users_per_station = 5\n{POWER_LAW}"));
        let at = scenario.about.positions.as_ref().unwrap();
        for (user, row) in rows(&scenario).iter().enumerate() {
            assert_eq!(scenario.gains.strongest(user), Some(user / 5));
            assert!((0..count).all(|j| {
                (row[j] / (1e-7 * distance(at.users[user], at.stations[j]).powf(-3.5)) - 1.0).abs() < 1e-12
            }));
        }
        for i in (0..count).filter(|_| count > 1) {
            let nearest = (0..count)
                .filter(|&j| j != i)
                .map(|j| distance(at.stations[i], at.stations[j]))
                .fold(f64::INFINITY, f64::min);
            assert!((nearest - 100.0).abs() < 1e-9);
        }
    }
}

#[test]
fn a_seed_decides_the_drop_and_fading_keeps_the_mean() {
    let drop = |rest: &str| hex("stations = 150", &rest.replace("MODEL", POWER_LAW)).gains;
    assert_eq!(drop("seed = 4\nMODEL"), drop("seed = 4\nMODEL"));
    assert_ne!(drop("seed = 4\nMODEL"), drop("seed = 5\nMODEL"));
    let ratios = |key: &str| {
        drop(&format!("MODEL{key}"))
            .values()
            .iter()
            .zip(drop("MODEL").values())
            .map(|(with, without)| with / without)
            .collect::<Vec<_>>()
    };
    assert!((ratios("fading = 'rayleigh'").iter().sum::<f64>() / 22_500.0 - 1.0).abs() < 0.03);
    let variance =
        ratios("shadowing = '8 dB'").iter().map(|ratio| (10.0 * ratio.log10()).powi(2)).sum::<f64>()
            / 22_500.0;
    assert!((variance.sqrt() - 8.0).abs() < 0.15);
}

#[test]
fn with_wraparound_every_cell_is_the_centre() {
    let scenario = hex("stations = 19, wraparound = true", &format!("cell_radius = '0.001 m'\n{POWER_LAW}"));
    let totals: Vec<f64> = rows(&scenario)
        .iter()
        .enumerate()
        .map(|(user, row)| row.iter().enumerate().filter(|(j, _)| *j != user).map(|(_, gain)| gain).sum())
        .collect();
    let two_rings = 6e-7 * (100f64.powf(-3.5) + (100.0 * 3f64.sqrt()).powf(-3.5) + 200f64.powf(-3.5));
    assert!(totals.iter().all(|total| (total / two_rings - 1.0).abs() < 1e-4));
    assert_refused(
        resolve(
            &format!("[layout]\nhex = {{ spacing = '1 km', stations = 20, wraparound = true }}\n{UMA}"),
            &[],
        ),
        &["whole rings", "37"],
    );
}

#[test]
fn a_sector_is_strongest_for_the_users_that_it_faces() {
    let scenario = hex("stations = 3, sectors = 3", &format!("users_per_station = 40\n{UMA}"));
    assert!((0..120).all(|user| scenario.gains.strongest(user) == Some(user / 40)));
    let [east, north] = scenario.about.positions.unwrap().users[45];
    assert!(north < 0.0 && east.abs() < 2.0 * north.abs(), "the second sector faces south");
}

#[test]
fn keeping_the_strongest_interferers_changes_no_gain_and_reports_what_it_costs() {
    let [whole, cut] = ["", "interferers = 5"].map(|key| hex("stations = 60", &format!("{key}\n{UMA}")));
    for (user, (whole, cut)) in rows(&whole).iter().zip(rows(&cut)).enumerate() {
        assert!(cut[user] > 0.0 && cut.iter().filter(|&&gain| gain > 0.0).count() == 6);
        assert!(whole.iter().zip(&cut).all(|(whole, &cut)| cut == 0.0 || cut == *whole));
    }
    let outcome = cut.build().unwrap().solve(&Settings::default()).unwrap();
    let power: Vec<f64> = outcome.stations.iter().map(|station| station.power_w).collect();
    let rise = whole.build().unwrap().network.objective(&power) / outcome.objective - 1.0;
    assert!((outcome.dropped_interference.unwrap().objective_increase / rise - 1.0).abs() < 1e-9);
}

#[test]
fn a_site_list_is_found_by_its_usual_names_filtered_and_read_with_its_hardware() {
    let list = "Export\nName;Net;LONGITUDE;Lat;Max Power (dBm);height\nA;1;6,10;49,60;40;30\n\
        B;2;6,11;49,60;;\nC;1;#N/A;#N/A;;\nD;1,0;6,10;49,60;;\nA;1;6,12;49,61;;";
    let scenario = sites(list, "where = { net = 1 }").unwrap();
    assert_eq!(scenario.about.station_ids.given(), ["A", "D", "A#2"]);
    assert_eq!(
        scenario.hardware.iter().map(|station| station.max_power()).collect::<Vec<_>>(),
        [10.0, 1.0, 1.0]
    );
    assert!(scenario.about.warnings[0].contains("skipped 1 row without a position, at line 5"));
    assert_eq!(scenario.build().unwrap().solve(&Settings::default()).unwrap().status, Status::Optimal);

    assert_refused(sites(list, "where = { net = 3 }"), &["where.net", "no row matches", "\"2\""]);
    assert_refused(sites(list, "where = { nett = 1 }"), &["did you mean `Net`?"]);
    assert_refused(sites("lat,lon\n120,30", ""), &["line 2, column \"lat\"", "impossible as a latitude"]);
    assert_refused(sites("e,n\n1,2", ""), &["no columns for the position", "\"e\""]);
    assert_eq!(
        sites("e,n\n1,2", "columns = { x = 'e', y = 'n' }").unwrap().about.positions.unwrap().stations,
        [[1.0, 2.0]]
    );
}

#[test]
fn opencellids_export_is_read_with_or_without_its_header() {
    let rows = "LTE,1,1,5,101,0,6.10,49.60,900,3,1,1,2,0\nGSM,1,1,5,102,0,6.11,49.60,900,3,1,1,2,0\n\
        LTE,1,1,5,103,0,6.12,49.61,900,3,1,1,2,0\n";
    let header =
        "radio,mcc,net,area,cell,unit,lon,lat,range,samples,changeable,created,updated,averageSignal\n";
    let [bare, headed] = [rows.to_owned(), format!("{header}{rows}")]
        .map(|list| sites(&list, "where = { radio = 'lte' }").unwrap());
    assert_eq!(
        (bare.gains, bare.about.station_ids.given()),
        (headed.gains, &["101".to_owned(), "103".to_owned()][..])
    );
}

#[test]
fn users_from_a_file_take_the_strongest_station_and_leave_the_others_off() {
    let files: [(&str, &[u8]); 2] =
        [("sites.csv", b"x,y\n0,0\n900,0"), ("users.csv", b"id,x,y,weight\nu,880,30,2\nv,850,0,")];
    let scenario =
        resolve(&format!("[layout]\nsites = 'sites.csv'\nusers = 'users.csv'\n{POWER_LAW}"), &files).unwrap();
    assert_eq!(scenario.users.weight, Some(vec![2.0, 1.0]));
    let outcome = scenario.build().unwrap().solve(&Settings::default()).unwrap();
    assert_eq!(
        outcome
            .stations
            .iter()
            .map(|station| (station.off, station.users, station.drawn_w > 0.0))
            .collect::<Vec<_>>(),
        [(true, 0, false), (false, 2, true)]
    );
}

#[test]
fn an_export_has_the_same_optimum() {
    let list = "id,x,y\n\"=a\"\"\",0,0\n<b>,400,0\nc,0,400\nd,400,400";
    for keys in ["users_per_station = 2", "interferers = 1"] {
        let scenario = sites(list, &format!("{keys}\n[users]\nmin_rate = '1 kbit/s'\nweight = 3")).unwrap();
        let folder = tempfile::tempdir().unwrap();
        scenario.export(&Folder::create(folder.path(), &[]).unwrap()).unwrap();
        let again = Source::open(&folder.path().join("scenario.toml")).unwrap().resolve().unwrap();
        assert!(
            again.export(&Folder::create(folder.path(), &again.about.inputs).unwrap()).is_err(),
            "it would replace its input"
        );
        let [before, after] =
            [scenario, again].map(|scenario| scenario.build().unwrap().solve(&Settings::default()).unwrap());
        assert_eq!((before.objective, &before.stations[0].id), (after.objective, &after.stations[0].id));
    }
}
