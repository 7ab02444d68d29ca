//! Counters as operators export them: each kind must give the loads that it holds.

use std::io::Write;
use std::path::PathBuf;

use siee_scenario::{Day, Error, Source, inspect_all};
use tempfile::TempDir;

const NETWORK: &str = r#"
    radio = { bandwidth = "20 MHz", noise = "-92 dBm" }
    layout = { sites = "sites.csv", users_per_station = 6 }
    propagation = { model = "3gpp-uma", frequency = "2 GHz" }
    traffic = { loads = "loads.csv" }
    [stations]
    max_power = "20 W"
    circuit_power = "110 W"
    inverse_efficiency = 2
    idle_power = "100 W"
    sleep_power = "10 W"
"#;
const SITES: &str = "id,x,y\nOak-1,0,0\nOak-2,500,0\nElm-1,0,600\n";
const IDS: [&str; 3] = ["Oak-1", "Oak-2", "Elm-1"];
/// The three cells' loads in two hours, in per cent.
const LOADS: [[u32; 3]; 2] = [[25, 50, 4], [75, 60, 12]];
const XML: &str = include_str!("../files/period.xml");

fn folder_of(files: &[(&str, &str)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [("scenario.toml", NETWORK), ("sites.csv", SITES)].iter().chain(files) {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    folder
}

fn day_in(folder: &TempDir, keys: &[&str]) -> Result<Day, Error> {
    let mut source = Source::open(&folder.path().join("scenario.toml"))?;
    keys.iter().try_for_each(|key| source.set(key))?;
    source.resolve_day()
}

fn day(table: &str, keys: &[&str]) -> Result<Day, Error> {
    day_in(&folder_of(&[("loads.csv", table)]), keys)
}

/// A table with a row for each hour and cell of `LOADS`.
fn table(header: &str, row: impl Fn(usize, &str, u32) -> String) -> String {
    let rows = (0..6).map(|at| row(at / 3, IDS[at % 3], LOADS[at / 3][at % 3]));
    [header.to_owned()].into_iter().chain(rows).collect::<Vec<_>>().join("\n")
}

fn per_cents(day: &Day, period: usize, asleep: [bool; 3]) -> [u32; 3] {
    let loads = day.replay(period, &asleep, &[20.0; 3]).unwrap().loads;
    assert!(loads.iter().all(|load| (100.0 * load - (100.0 * load).round()).abs() < 1e-5), "{loads:?}");
    [0, 1, 2].map(|station| (100.0 * loads[station]).round() as u32)
}

#[track_caller]
fn assert_holds_the_loads(day: Result<Day, Error>) {
    let day = day.unwrap();
    assert_eq!((day.periods().len(), day.period_hours()), (2, 1.0));
    assert_eq!([0, 1].map(|period| per_cents(&day, period, [false; 3])), LOADS);
}

fn warnings(day: &Day) -> String {
    day.network().about.warnings.join("\n")
}

#[test]
fn the_cell_is_whatever_holds_the_stations_ids() {
    let halves = |id: &str| id.replace('-', ",");
    for table in [
        table("time,Cell Avail,Thing,load (%)", |hour, id, load| format!("{hour}:00,100,{id},{load}")),
        table("time,node,number,load (%)", |hour, id, load| format!("{hour}:00,{},{load}", halves(id))),
        table("time;object;load (%)", |hour, id, load| {
            format!("{hour}:00;Cell:Local ID=1, Name={id};{load}")
        }),
    ] {
        assert_holds_the_loads(day(&table, &[]));
    }
}

#[test]
fn the_load_is_a_standard_counter_or_blocks_used_over_those_there_are() {
    for table in [
        table("time,cell,RRU.PrbUsedDl,RRU.PrbTotUl,RRU.PrbTotDl", |hour, id, load| {
            format!("{hour}:00,{id},7,9,{load}")
        }),
        table("time,cell,PRB.DL.Used,PRB.DL.Avail", |hour, id, load| {
            format!("{hour}:00,{id},{},200", 2 * load)
        }),
        table("time,cell,CPU load (%),DL PRB usage (%)", |hour, id, load| {
            format!("{hour}:00,{id},33,{load}")
        }),
        // 20 MHz of LTE has 100 blocks.
        table("time,cell,RRU.PrbUsedDl", |hour, id, load| format!("{hour}:00,{id},{load}")),
        table("time,cell,load (%)", |hour, id, load| format!("{hour}:00,{id},{load}"))
            + "\n0:00,Other,900\nTotal 7 Records",
    ] {
        assert_holds_the_loads(day(&table, &[]));
    }
}

#[test]
fn following_a_hint_gives_the_right_loads() {
    let free = table("time,cell,availPrbDl", |hour, id, load| format!("{hour}:00,{id},{}", 100 - load));
    let of_nr = table("time,cell,RRU.PrbUsedDl", |hour, id, load| {
        format!("{hour}:00,{id},{}", 2.73 * f64::from(load))
    });
    let tie = table("time,cell,load a (%),load b (%)", |hour, id, load| format!("{hour}:00,{id},{load},1"));
    for (table, hint, key) in [
        (free, r#"columns = { free = "availPrbDl" }"#, "traffic.columns.free=availPrbDl"),
        (of_nr, "resource_blocks = 273", "traffic.resource_blocks=273"),
        (tie, r#"columns = { load = "load a (%)" }"#, "traffic.columns.load=load a (%)"),
    ] {
        let refusal = day(&table, &[]).unwrap_err().to_string();
        assert!(refusal.contains(hint), "{refusal}");
        assert_holds_the_loads(day(&table, &[key]));
    }
    let full = day("time,Oak-1,Oak-2,Elm-1\n0:00,1.02,0.5,0.25", &["traffic.unit=share"]).unwrap();
    assert_eq!(per_cents(&full, 0, [false; 3]), [100, 50, 25]);
}

#[test]
fn times_in_any_spelling_give_hours() {
    for (name, times) in [
        ("time", ["2025-03-04 00:00:07", "2025-03-04 00:59:41"]),
        ("time", ["0000", "0100"]),
        ("minute", ["0", "60"]),
        ("time", ["0.5", "0.541666666667"]),
        ("time", ["2025-03-04 00:00 ~ 00:59:59", "2025-03-04 01:00 ~ 01:59:59"]),
        ("time", ["2025-03-04T23:00-0330", "2025-03-05T03:30Z"]),
    ] {
        let table =
            table(&format!("{name},cell,load (%)"), |hour, id, load| format!("{},{id},{load}", times[hour]));
        assert_holds_the_loads(day(&table, &[]));
    }
}

#[test]
fn a_workbook_may_count_its_days_from_1904() {
    let day =
        day("", &[concat!("traffic.loads='", env!("CARGO_MANIFEST_DIR"), "/tests/files/from-1904.xlsx'")]);
    assert_eq!(day.as_ref().unwrap().periods()[1].start, "2025-03-04 01:00");
    assert_holds_the_loads(day);
}

#[test]
fn degrees_that_are_named_as_metres_and_unclear_antennas_are_warned_of() {
    let sites = "id,east,north,el_deg\nOak-1,9.10,47.20,4\nOak-2,9.11,47.21,4";
    let folder = folder_of(&[("sites.csv", sites), ("loads.csv", "time,Oak-1,Oak-2\n0:00,0,0")]);
    let keys = ["layout.columns={ x = 'east', y = 'north' }", "layout.cell_radius=200m"];
    let warnings = warnings(&day_in(&folder, &keys).unwrap());
    assert!(
        warnings.contains("look like degrees") && warnings.contains(r#"downtilt = "el_deg""#),
        "{warnings}"
    );
}

#[test]
fn a_neighbours_id_is_of_the_serving_cells_kind_and_a_missing_loss_is_infinite() {
    let gains = |log: &str, keys: &str| {
        let folder = folder_of(&[("log.csv", log)]);
        let head =
            "radio = { bandwidth = '20 MHz', noise = '-92 dBm' }\nstations = { model = 'earth-macro' }";
        let file = folder.path().join("log.csv");
        let source =
            Source::from_text(&format!("{head}\ngains = {{ file = '{}', {keys} }}", file.display()))?;
        source.resolve().map(|scenario| scenario.gains)
    };
    let log = "time,pci,rsrp,n1 cell,n1 rsrp\n1,7,-80,8,-90\n2,8,-80,7,-90";
    assert_eq!(gains(log, "unit = 'rsrp_dBm', reference_power = '15 dBm'").unwrap().stations(), 2);

    let keys = "unit = 'loss_dB', rows = 'users'";
    assert!(gains("80,NaN\n90,80", keys).unwrap_err().to_string().contains("write inf"));
    assert_eq!(gains("80,inf\n90,80", keys).unwrap().get(0, 1), 0.0);
}

#[test]
fn times_that_jitter_keep_their_period() {
    let rows = ["00:01", "00:58", "02:02", "03:00"].map(|time| format!("\n2025-03-04 {time},5,5,5"));
    let day = day(&format!("time,Oak-1,Oak-2,Elm-1{}", rows.concat()), &[]).unwrap();
    assert_eq!(
        (day.periods().len(), day.period_hours(), &*day.periods()[1].start),
        (4, 1.0, "2025-03-04 01:00")
    );
}

#[test]
fn summer_time_gives_days_of_23_and_25_hours_in_a_zone_and_a_warning_without() {
    let spring = (0..24).filter(|&hour| hour != 2).collect::<Vec<_>>();
    let autumn = (0..3).chain(2..24).collect();
    for (date, hours) in [("2025-03-30", spring), ("2025-10-26", autumn)] {
        let rows = hours.iter().enumerate().map(|(at, hour)| format!("{date} {hour:02}:00,{},5,5\n", at + 2));
        let table = "time,Oak-1,Oak-2,Elm-1\n".to_owned() + &rows.collect::<String>();
        let zoned = day(&table, &["traffic.time_zone=Europe/Berlin"]).unwrap();
        let first: Vec<u32> =
            (0..zoned.periods().len()).map(|at| per_cents(&zoned, at, [false; 3])[0]).collect();
        assert_eq!(first, (2..2 + hours.len() as u32).collect::<Vec<_>>());
        assert!(warnings(&day(&table, &[]).unwrap()).contains("summer time"));
    }
}

fn xml_of(hour: usize) -> String {
    let mut xml = XML.replace("PT900S", "PT3600S").replace("00:15:00", &format!("0{}:00:00", hour + 1));
    for (at, old) in [25, 50, 0].into_iter().enumerate() {
        xml = xml.replace(&format!("FDD={}", at + 1), &format!("FDD={}", IDS[at]));
        xml = xml.replace(&format!(r#""2">{old}<"#), &format!(r#""2" >{}<"#, LOADS[hour][at]));
    }
    xml
}

#[test]
fn measurement_files_come_one_a_period_in_a_folder_or_by_a_pattern() {
    let folder = folder_of(&[]);
    let files = folder.path().join("pm");
    std::fs::create_dir(&files).unwrap();
    std::fs::write(files.join("b.xml"), xml_of(0)).unwrap();
    std::fs::write(files.join(".hidden"), [0, 1, 2]).unwrap();
    let file = std::fs::File::create(files.join("a.xml.gz")).unwrap();
    flate2::write::GzEncoder::new(file, flate2::Compression::fast()).write_all(xml_of(1).as_bytes()).unwrap();
    for key in ["traffic.loads=pm", "traffic.loads=pm/*.xml*", "traffic.loads=['pm/a.xml.gz', 'pm/b.xml']"] {
        assert_holds_the_loads(day_in(&folder, &[key]));
    }
    assert_eq!(day_in(&folder, &["traffic.loads=pm"]).unwrap().periods()[0].start, "2025-03-04 00:00");
    assert!(
        day_in(&folder, &["traffic.loads=pm/*.csv"]).unwrap_err().to_string().contains("no file matches")
    );
}

#[test]
fn an_entity_in_xml_is_never_expanded() {
    let xml = xml_of(0).replace(">25<", ">&load;<").replace("?>", r#"?><!DOCTYPE a [<!ENTITY load "25">]>"#);
    assert!(day(&xml, &[]).is_err());
}

#[test]
fn a_volume_is_the_demand_and_a_profile_scales_a_busy_hour() {
    let volumes =
        day("time,cell,DL volume (GB)\n0:00,Oak-1,0.9\n0:00,Oak-2,0.45\n0:00,Elm-1,0", &[]).unwrap();
    assert!((volumes.offered_demand(0).iter().sum::<f64>() / 3e6 - 1.0).abs() < 1e-12);

    let busy = day("cell,load\nOak-1,0.25\nOak-2,0.5\nElm-1,0.04", &["traffic.profile=[0.5, 1]"]).unwrap();
    assert_eq!(per_cents(&busy, 1, [false; 3]), LOADS[0]);
    assert_eq!(
        busy.offered_demand(0).iter().map(|rate| 2.0 * rate).collect::<Vec<_>>(),
        busy.offered_demand(1)
    );
}

#[test]
fn a_sleeping_cells_traffic_is_with_the_cells_that_took_its_phones() {
    let said = "time,cell,load,asleep\n0:00,Oak-1,0.3,0\n0:00,Oak-2,,1\n0:00,Elm-1,0.2,0";
    let shown = "time,cell,load,availability,volume (GB)\n0:00,Oak-1,0.3,100,1\n0:00,Oak-2,,0,0\n0:00,Elm-1,0.2,100,1";
    for table in [said, shown] {
        let day = day(table, &[]).unwrap();
        assert_eq!(per_cents(&day, 0, [false, true, false]), [30, 0, 20]);
        assert!(day.replay(0, &[false; 3], &[20.0; 3]).unwrap().loads[1] > 0.0);
        assert!(warnings(&day).contains(r#""Oak-2" from 00:00 to"#), "{}", warnings(&day));
        // Two cells idle at 100 W and one sleeps at 10 W; full load draws 50 W more.
        assert!((day.operated().unwrap()[0].watts.unwrap() - 235.0).abs() < 1e-9);
    }
}

#[test]
fn a_meter_of_a_site_stands_beside_the_model_of_its_cells() {
    let loads = table("time,cell,load (%)", |hour, id, load| format!("{hour}:00,{id},{load}"));
    let folder = folder_of(&[
        ("loads.csv", &loads),
        ("energy.csv", "Zeit;Site;Verbrauch (kWh)\n0:00;Oak;0,25\n1:00;Oak;0,3"),
    ]);
    let operated = day_in(&folder, &["traffic.energy=energy.csv"]).unwrap().operated().unwrap();
    let found = [0, 1].map(|at| {
        operated[at].metered.map(|both| [both.meter_w, both.model_w].map(|watts| (10.0 * watts).round()))
    });
    assert_eq!(found, [Some([2500.0, 2375.0]), Some([3000.0, 2675.0])]);
    assert!(operated[0].watts.is_none());
}

#[test]
fn lists_of_cells_may_be_joined_or_kml_or_a_report() {
    let positions = |files: &[(&str, &str)], sites: &str| {
        let loads = ("loads.csv", "time,Oak-1,Elm-1\n0:00,0.1,0.1");
        let day =
            day_in(&folder_of(&[files, &[loads]].concat()), &[&format!("layout.sites={sites}")]).unwrap();
        format!("{:?}", day.network().gains)
    };
    let plain = positions(&[("a.csv", "id,lat,lon\nOak-1,47.2,9.1\nElm-1,47.21,9.11")], "a.csv");
    let mark = |id: &str, at: &str| {
        format!("<Placemark><name>{id}</name><Point><coordinates>{at}</coordinates></Point></Placemark>")
    };
    let kml = format!(
        "<kml><Document>{}{}</Document></kml>",
        mark("Oak-1", "9.1,47.2,0"),
        mark("Elm-1", "9.11,47.21,0")
    );
    let report = "time,cell,lat,lon\n0:00,Oak-1,47.2,9.1\n0:00,Elm-1,47.21,9.11\n1:00,Oak-1,47.2,9.1\n1:00,Elm-1,47.21,9.11";
    let lettered = "id,a,b\nOak-1,9E06'00'',47N12'00''\nElm-1,9E06'36'',47N12'36''";
    let twice = "id,lat dg,lon dg,lat dd,lon dd\nOak-1,47,9,47.2,9.1\nElm-1,47,9,47.21,9.11";
    for text in [&kml, report, twice] {
        assert_eq!(positions(&[("a", text)], "a"), plain, "{text}");
    }
    assert_eq!(positions(&[("a", lettered)], "a")[..80], plain[..80]);
    let tables =
        [("a.csv", "id,mast\nOak-1,7\nElm-1,8"), ("b.csv", "mast,lat,lon\n8,47.21,9.11\n7,47.2,9.1")];
    assert_eq!(positions(&tables, "['a.csv', 'b.csv']"), plain);
}

#[test]
fn inspect_gives_one_scenario_that_plans_once_its_blanks_are_filled() {
    let loads = table("time,cell,load (%)", |hour, id, load| format!("{hour}:00,{id},{load}"));
    let energy = table("time,cell,power (W)", |hour, id, load| format!("{hour}:00,{id},{}", 100 + 2 * load));
    let folder = folder_of(&[("loads.csv", &loads), ("energy.csv", &energy)]);
    let paths: [PathBuf; 3] = ["energy.csv", "loads.csv", "sites.csv"].map(|name| folder.path().join(name));
    let inspection = inspect_all(&paths, None, None).unwrap();
    assert_eq!((inspection.kind, inspection.other_readings.len()), ("counters", 2));
    let mut scenario = inspection.scenario;
    for value in ["20 MHz", "20 W", "2 GHz"] {
        scenario = scenario.replacen("FILL IN", value, 1);
    }
    let file = folder.path().join("scenario.toml");
    std::fs::write(&file, scenario).unwrap();
    let hardware = siee_scenario::Folder::create(&folder.path().join("hardware"), &[]).unwrap();
    Source::open(&file).unwrap().calibrate().unwrap().write(&hardware).unwrap();
    let day = day_in(&folder, &[]).unwrap();
    assert_eq!(day.network().hardware[0].min_power(), 5.0);
    assert!(warnings(&day).contains("sleep power of 3 stations is assumed"));
    let metered = day.operated().unwrap()[1].metered.unwrap();
    assert!((metered.model_w / metered.meter_w - 1.0).abs() < 0.1, "{metered:?}");
    assert_holds_the_loads(Ok(day));
}

#[test]
fn inspect_takes_the_ids_from_the_column_that_the_counters_use() {
    let cells =
        "Site,eNodeB ID,Cell Name,lat,lon\nOak,1,Oak A,47.2,9.1\nOak,1,Oak B,47.2,9.1\nElm,2,Elm A,47.21,9.1";
    let long = "time,Site,eNodeB ID,cell,load (%)\n0:00,Oak,1,Oak A,10\n0:00,Oak,1,Oak B,20\n0:00,Elm,2,Elm A,30\n\
        1:00,Oak,1,Oak A,11\n1:00,Oak,1,Oak B,21\n1:00,Elm,2,Elm A,31";
    let wide = "time,Oak A,Oak B,Elm A\n0:00,10,20,30\n1:00,11,21,31";
    for loads in [long, wide] {
        let folder = folder_of(&[("cells.csv", cells), ("loads.csv", loads)]);
        let paths = ["cells.csv", "loads.csv"].map(|name| folder.path().join(name));
        let inspection = inspect_all(&paths, None, None).unwrap();
        assert!(inspection.scenario.contains(r#"columns = { id = "Cell Name" }"#), "{inspection:?}");
        assert_eq!(inspection.kind, "counters");
    }
}

#[test]
fn inspect_says_why_a_table_of_counters_does_not_fit_the_cell_list() {
    let loads = "time,Oak A,Elm A\n0:00,10,30\n1:00,11,31";
    for (cells, words) in [
        ("id,lat,lon\nOak A,47.2,9.1\nElm A,about 47,9.1", r#"line 3, column "lat": "about 47""#),
        ("lat,lon\n47.2,9.1\n47.21,9.1", "need a cell list with those ids"),
    ] {
        let folder = folder_of(&[("cells.csv", cells), ("loads.csv", loads)]);
        let paths = ["cells.csv", "loads.csv"].map(|name| folder.path().join(name));
        let message = inspect_all(&paths, None, None).unwrap_err().to_string();
        assert!(message.contains("cells.csv") && message.contains(words), "{message}");
    }
}

#[test]
fn a_phones_log_is_no_list_of_stations() {
    let log = "cellid,lat,lon,signal\n7,47.2,9.1,-80\n7,47.21,9.1,-85\n7,47.22,9.1,-90";
    let folder = folder_of(&[("log.csv", log)]);
    assert!(
        inspect_all(&[folder.path().join("log.csv")], None, None)
            .unwrap_err()
            .to_string()
            .contains("drive test")
    );
}

#[test]
fn a_scenarios_errors_come_together() {
    let unknown = day("", &["radio.bandwith=1MHz", "plan.handovr=strongest"]).unwrap_err().to_string();
    assert!(unknown.contains("`bandwidth`") && unknown.contains("`handover`"), "{unknown}");
    let keys = ["radio.bandwidth=20", "stations.idle_power=hot", "traffic.loads=none.csv"];
    let wrong = day("", &keys).unwrap_err().to_string();
    assert!(
        ["3 errors", "bandwidth", "idle_power", "none.csv"].iter().all(|word| wrong.contains(word)),
        "{wrong}"
    );
}
