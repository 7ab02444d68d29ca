//! Drive tests and predictions give the gains of a plain long table.

use siee_scenario::Scenario;

use crate::common::{assert_close, assert_refused, assert_warns, gains, rows, solve};

const RSRP: &str = "unit = 'rsrp_dBm'; reference_power = '10 dBm'";

fn log(text: &str, keys: &str) -> Scenario {
    gains(text, &format!("{RSRP}; {keys}")).unwrap()
}

/// Each user's RSRP from each station, to a tenth of a dB, or 0 for none.
fn rsrp(scenario: &Scenario) -> Vec<Vec<f64>> {
    let dbm = |gain: &f64| if *gain > 0.0 { (100.0 * gain.log10() + 100.0).round() / 10.0 } else { 0.0 };
    rows(scenario).iter().map(|row| row.iter().map(dbm).collect()).collect()
}

fn skipped(scenario: &Scenario, reason: &str) -> usize {
    let tallies = scenario.about.files[0].skipped.iter();
    tallies.filter(|tally| tally.reason.contains(reason)).map(|tally| tally.count).sum()
}

#[test]
fn neighbours_in_numbered_columns_are_read_and_the_serving_cell_counts_once() {
    let rows = "10:00,7,-80,7,-82,8,-95\n10:01,8,-70,9,-99,,\n10:02,9,-90,7,-93,8,-96";
    for header in [
        "Time,PCI,RSRP,N1 PCI,N1 RSRP,N2 PCI,N2 RSRP",
        "timestamp,serving_pci,serving_rsrp,pci_1,rsrp_1,pci_2,rsrp_2",
        "Time,Serving Cell PCI,Serving Cell RSRP (dBm),Neighbor PCI[0],Neighbor RSRP[0],Neighbor PCI[1],Neighbor RSRP[1]",
    ] {
        let scenario = log(&format!("{header}\n{rows}"), "");
        assert_eq!(
            rsrp(&scenario),
            [[-80.0, -95.0, 0.0], [0.0, -70.0, -99.0], [-93.0, -96.0, -90.0]],
            "{header}"
        );
        assert_eq!(skipped(&scenario, "repeats a cell"), 1);
        assert_eq!(scenario.about.user_ids.given(), ["10:00", "10:01", "10:02"]);
    }
}

#[test]
fn a_user_is_a_position_and_samples_can_be_pooled() {
    let table = "x,y,tx,rsrp\n1,1,A,-80\n1,1,B,-90\n9,9,A,-70\n9,9,B,-90\n61,1,A,-99\n61,1,B,-75";
    assert_eq!(rsrp(&log(table, "")), [[-80.0, -90.0], [-70.0, -90.0], [-99.0, -75.0]]);
    let pooled = log(table, "pool = '50 m'");
    assert_eq!(rsrp(&pooled), [[-72.6, -90.0], [-99.0, -75.0]]);
    assert_eq!(pooled.about.files[0].averaged, 2);
    assert_refused(
        gains("ue,cell,rsrp\nu,A,-80", &format!("{RSRP}; pool = '5 m'")),
        &["no columns for a position"],
    );
}

#[test]
fn one_moving_phone_is_many_users() {
    let table = "Device ID,Time,Cell,RSRP\np,1,A,-80\np,1,B,-90\np,2,A,-100\np,2,B,-70";
    assert_eq!(rsrp(&log(table, "")), [[-80.0, -90.0], [-100.0, -70.0]]);
    assert_eq!(log(table, "columns = { user = 'Device ID' }").gains.users(), 1);
}

#[test]
fn a_cell_is_a_node_and_a_sector_or_a_pci_on_a_carrier() {
    let sectors = log("ue,eNodeB ID,CellID,rsrp\nu,501,1,-80\nu,502,1,-90\nu,501,2,-95", "");
    assert_eq!(sectors.about.station_ids.given(), ["501-1", "502-1", "501-2"]);

    let channels = log("ue,PCI,EARFCN,rsrp\nu,7,1300,-80\nu,7,6300,-85\nu,8,1300,-90", "");
    assert_eq!(channels.about.station_ids.given(), ["7@1300", "7@6300", "8@1300"]);
    let outcome = solve(channels);
    let alone = solve(log("ue,PCI,rsrp\nu,7,-80\nu,8,-90", ""));
    assert_close(outcome.objective, alone.objective, 1e-9);
}

#[test]
fn a_pci_that_recurs_far_away_is_another_cell() {
    let table = "lat,lon,pci,rsrp\n50.00,8,7,-80\n50.01,8,7,-85\n50.20,8,7,-90";
    let scenario = log(table, "");
    assert_eq!(rsrp(&scenario), [[-80.0, 0.0], [-85.0, 0.0], [0.0, -90.0]]);
    assert_warns(&scenario, "another cell");
    let by_id = log(&table.replace("pci", "cell"), "");
    assert_eq!(by_id.gains.stations(), 1);
    assert_warns(&by_id, "taken for one cell");
}

#[test]
fn a_neighbour_without_an_id_is_known_by_its_pci() {
    let table = "time,ci,pci,rsrp\n1,901,7,-80\n1,2147483647,8,-90\n2,902,8,-70\n2,2147483647,7,-95\n\
        2,2147483647,9,-99\n2,2147483647,2147483647,-98";
    let scenario = log(table, "");
    assert_eq!(scenario.about.station_ids.given(), ["901", "902", "PCI 9"]);
    assert_eq!(rsrp(&scenario), [[-80.0, -90.0, 0.0], [-95.0, -70.0, -99.0]]);
    assert_eq!(skipped(&scenario, "without an id"), 1);
}

#[test]
fn codes_for_no_measurement_are_skipped_and_counted() {
    let table =
        "ue,cell,rsrp\nu,A,-80\nu,A,-200\nu,B,255\nu,B,2147483647\nu,B,-91\nu,C,-32768\nv,A,-\nv,B,-60";
    let scenario = log(table, "");
    assert_eq!(rsrp(&scenario), [[-80.0, -91.0], [0.0, -60.0]]);
    assert_eq!((skipped(&scenario, "codes"), skipped(&scenario, "without a value")), (4, 1));
}

#[test]
fn a_zero_among_global_ids_is_no_cell() {
    let table = "time,Cell_Id,PCI,rsrp\n1,700001.0,7.0,-80\n2,0.0,0.0,-110\n3,0,7,-85\n4,700002,0,-90";
    assert_eq!(rsrp(&log(table, "")), [[-80.0, 0.0], [-85.0, 0.0], [0.0, -90.0]]);
    assert_eq!(log("time,cell,rsrp\n1,0,-80\n1,1,-90", "").gains.stations(), 2);
}

#[test]
fn each_operator_has_its_own_phone_and_aggregation_makes_no_other_carrier() {
    let table = "Time,Operator,Technology,Technology Band,EARFCN,PCI,RSRP\n1,Red,LTE,LTE 1,100,7,-80\n\
        1,Blue,LTE,LTE 1,300,7,-90\n2,Red,LTE CA,LTE 1,100,7,-85";
    assert_eq!(rsrp(&log(table, "")), [[-80.0, 0.0], [0.0, -90.0], [-85.0, 0.0]]);
}

#[test]
fn neighbours_whose_ids_are_of_another_kind_are_warned_of() {
    let table = "time,cell,rsrp,cell 1,rsrp 1\n1,901,-80,8,-90\n2,902,-70,7,-95";
    assert_warns(&log(table, ""), "no neighbour is ever the serving cell");
    assert!(log(&table.replace(",8,", ",902,"), "").about.warnings.is_empty());
}

#[test]
fn where_chooses_rows() {
    let table = "ue,cell,rsrp,run\nu,A,-80,1\nu,A,-60,2\nu,B,-90,1";
    assert_eq!(rsrp(&log(table, "where = { run = 1 }")), [[-80.0, -90.0]]);
    assert_refused(
        gains(table, &format!("{RSRP}; where = {{ run = 3 }}")),
        &["no row matches", "\"1\", \"2\""],
    );
}

#[test]
fn rsrp_may_be_a_matrix_with_gaps() {
    let scenario = log("point,A,B,C\np,-80,,-95\nq,-200,-70,NaN", "rows = 'users'");
    assert_eq!(rsrp(&scenario), [[-80.0, 0.0, -95.0], [0.0, -70.0, 0.0]]);
}

#[test]
fn values_in_another_unit_than_their_name_are_refused_with_the_right_one() {
    assert_refused(gains("ue,cell,rsrp\nu,A,1e-11", RSRP), &["watts", "rsrp_W"]);
    let watts = gains("ue,cell,rsrp\nu,A,1e-11", "unit = 'rsrp_W'; reference_power = '10 dBm'").unwrap();
    assert_eq!(rsrp(&watts), [[-80.0]]);
    assert_refused(gains("ue,cell,path_loss\nu,A,-80\nu,B,-95", "unit = 'loss_dB'"), &["unit = \"dB\""]);
}

#[test]
fn a_user_without_coverage_is_warned_of_and_can_be_left_out() {
    let keys = "rows = 'users'; unit = 'loss_dB'";
    let table = "ue,A,B\nu,80,100\nlost,250,250\nv,105,85";
    let warnings = solve(gains(table, keys).unwrap()).warnings.concat();
    assert!(
        ["\"lost\"", "250 dB", "leave_out_below"].iter().all(|word| warnings.contains(word)),
        "{warnings}"
    );

    let without = solve(
        gains(table, &format!("{keys}; [users]; leave_out_below = '-10 dB'; weight = [1, 5, 2]")).unwrap(),
    );
    let plain = solve(gains("80,100\n105,85", &format!("{keys}; [users]; weight = [1, 2]")).unwrap());
    assert_eq!(without.objective, plain.objective);
    assert_eq!(without.users[1].id, "v");
    assert!(without.warnings.concat().contains("left out 1 of 3 users"));
}
