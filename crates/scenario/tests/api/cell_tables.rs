//! Cell tables as operators and regulators write them give the network of a plain one.

use std::io::Write;

use siee_files::Encoding;
use siee_scenario::Scenario;

use crate::common::{self, assert_close, assert_refused, assert_warns, rows, sites};

const PLAIN: &str = "id,latitude,longitude,height,azimuth
    a,48.5,-2.25,30.48,10
    b,48.5,-2.25,30.48,130
    c,48.51,-2.26,15.24,270";

#[track_caller]
fn assert_same(found: &Scenario, plain: &str, case: &str) {
    let expected = rows(&sites(plain, "").unwrap()).concat();
    let found = rows(found).concat();
    let agree = found.iter().zip(&expected).all(|(found, expected)| (found / expected - 1.0).abs() < 1e-6);
    assert!(found.len() == expected.len() && agree, "{case}");
}

fn with_header(header: &str) -> String {
    format!("{header}\n{}", PLAIN.split_once('\n').unwrap().1)
}

#[test]
fn columns_are_known_by_their_words() {
    for header in [
        "Cellule,LATITUDE DD,LONGITUDE DD,HAUTEUR ANTENNE,AZIMUT ANTENNE",
        "Cell Name,Lat_Site,Lon_Site,Antenna Height (m),Azimuth (°)",
        "cellId,siteLatitude,siteLongitude,antHeight,antennaBearing",
        "Zelle,Breitengrad,Längengrad,Höhe [m],Hauptstrahlrichtung",
        "小区名称,纬度,经度,天线挂高,方位角",
    ] {
        assert_same(&sites(with_header(header), "").unwrap(), PLAIN, header);
    }
}

#[test]
fn units_and_ways_to_write_a_position_are_honoured() {
    for table in [
        "lat;lon;Height (ft);azimuth\n48,5;-2,25;100;10\n48,5;-2,25;100;130\n48,51;-2,26;50;W",
        "lat;lon;height;azimuth\n48°30'0\"N;2°15'0\"W;100 ft;10°\n48 30 00 N;W 2 15;30.48m;130\n\
        48°30.6′;-2°15′36″;15.24;-90",
        "lat_deg,lat_min,lat_sec,lon_deg,lon_min,lon_sec,lon_dir,height,azimuth\n\
         48,30,0,2,15,0,W,30.48,10\n48,30,0,2,15,0,W,30.48,130\n48,30,36,2,15,36,W,15.24,270",
        "Coordonnées;height;azimuth\n48.5, -2.25;30.48;10\n(48.5 -2.25);30.48;130\n48.51,-2.26;15.24;270",
        "geom;height;azimuth\nPOINT (-2.25 48.5);30.48;10\nPOINT(-2.25 48.5);30.48;130\nPOINT (-2.26 48.51);15.24;270",
        "geo_point;height;azimuth\n{'lon': -2.25, 'lat': 48.5};30.48;10\nlat=48.5, lng=-2.25;30.48;130\n\
         {'latitude':'48.51','longitude':'-2.26'};15.24;270",
        "x,y,height,azimuth\n-2.25,48.5,30.48,10\n-2.25,48.5,30.48,130\n-2.26,48.51,15.24,270",
    ] {
        assert_same(&sites(table, "").unwrap(), PLAIN, table);
    }
}

#[test]
fn degrees_are_not_taken_for_metres_however_wide_the_area() {
    let scenario = sites("x,y\n-122.41,37.77\n-73.98,40.75\n139.69,35.68", "").unwrap();
    assert!(scenario.about.positions.unwrap().geographic);
    let named = sites("x,y\n-122.41,37.77\n-73.98,40.75", "columns = { x = 'x', y = 'y' }").unwrap();
    assert!(!named.about.positions.unwrap().geographic);
}

#[test]
fn the_antimeridian_changes_no_gain_and_longitudes_stay_in_range() {
    let across = sites("lat,lon\n-16.8,179.995\n-16.8,-179.995", "").unwrap();
    assert_same(&across, "lat,lon\n-16.8,9.995\n-16.8,10.005", "antimeridian");
    let users = sites("lat,lon\n-16.8,179.999\n-16.8,-179.99", "users_per_station = 50")
        .unwrap()
        .about
        .positions
        .unwrap()
        .users;
    assert!(users.iter().all(|[longitude, _]| (179.9..=180.0).contains(&longitude.abs())));
}

#[test]
fn a_tie_is_refused_until_a_column_is_named_or_ignored() {
    let table = "lat,lon,Azimuth planned,Azimuth built\n48.5,2,10,20";
    assert_refused(sites(table, ""), &["several columns", "Azimuth planned", "Azimuth built"]);
    for keys in ["columns = { azimuth = 'azimuth built' }", "columns = { ignore = ['*planned'] }"] {
        assert_same(&sites(table, keys).unwrap(), "lat,lon,azimuth\n48.5,2,20", keys);
    }
    assert_same(&sites(table, "columns = { azimuth = false }").unwrap(), "lat,lon\n48.5,2", "off");
}

#[test]
fn an_unknown_height_is_the_models() {
    let table = "x,y,height\n0,0,0\n500,0,unknown\n0,500,-1\n500,500,40";
    assert_same(&sites(table, "").unwrap(), "x,y,height\n0,0,25\n500,0,25\n0,500,25\n500,500,40", table);
}

#[test]
fn each_cell_has_its_own_tilts() {
    let gains = |table: &str, keys: &str| {
        let scenario = format!(
            "[layout]\nsites = 'sites.csv'\nusers = 'users.csv'\n{}elements = 8\n{keys}",
            common::UMA
        );
        let files = [("sites.csv", table.as_bytes()), ("users.csv", b"x,y\n0,150")];
        rows(&common::resolve(&scenario, &files).unwrap()).concat()
    };
    let listed =
        gains("x,y,azimuth,M_TILT,E_TILT,Total Tilt\n0,0,0,2,6,8\n0,0,0,5,,5", "electrical_tilt = '1 deg'");
    let plain = "x,y,azimuth\n0,0,0\n0,0,0";
    assert_close(listed[0], gains(plain, "downtilt = '2 deg'\nelectrical_tilt = '6 deg'")[0], 1e-12);
    assert_close(listed[1], gains(plain, "downtilt = '5 deg'\nelectrical_tilt = '1 deg'")[1], 1e-12);
    assert!((listed[0] / listed[1] - 1.0).abs() > 0.1);
}

#[test]
fn words_that_are_run_together_are_known_or_warned_of() {
    let scenario = sites("x,y,AZIMUTH,ELECTTILT,MECHTILT,SUMOFTILTS\n0,0,0,6,2,8", "").unwrap();
    let roles: Vec<_> = scenario.about.files[0].columns.iter().map(|one| one.role.as_str()).collect();
    assert_eq!(roles[3..], ["electrical_tilt", "downtilt"]);
    assert_warns(&scenario, "\"SUMOFTILTS\"");
}

#[test]
fn geojson_and_zip_hold_tables() {
    let feature = |id: &str, at: &str, height: f64, azimuth: u32| {
        format!(
            r#"{{"type": "Feature", "geometry": {{"type": "Point", "coordinates": [{at}]}},
            "properties": {{"id": "{id}", "height": {height}, "azimuth": "{azimuth}"}}}}"#
        )
    };
    let features = [
        feature("a", "-2.25, 48.5", 30.48, 10),
        feature("b", "-2.25, 48.5, 120", 30.48, 130),
        feature("c", "-2.26, 48.51", 15.24, 270),
    ];
    let geojson = format!(r#"{{"type": "FeatureCollection", "features": [{}]}}"#, features.join(","));
    assert_same(&sites(&geojson, "").unwrap(), PLAIN, "GeoJSON");

    let zipped = |files: &[(&str, &str)]| {
        let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
        for (name, text) in files {
            archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
            archive.write_all(text.as_bytes()).unwrap();
        }
        archive.finish().unwrap().into_inner()
    };
    let one = zipped(&[("data/cells.csv", PLAIN), ("__MACOSX/data/._cells.csv", "x"), ("licence.pdf", "x")]);
    assert_same(&sites(one, "").unwrap(), PLAIN, "one table");
    let two = zipped(&[("old.csv", "x,y\n1,1"), ("new.geojson", &geojson)]);
    assert_refused(sites(&two, ""), &["old.csv", "new.geojson", "sheet"]);
    assert_same(&sites(&two, "sheet = 'new.geojson'").unwrap(), PLAIN, "a chosen table");
}

#[test]
fn code_pages_are_detected_or_named() {
    for (name, header) in [
        ("GBK", "小区名称,纬度,经度,天线挂高,方位角"),
        ("Shift-JIS", "基地局の名前,緯度,経度,アンテナの高さ,方位角"),
        ("CP1251", "Название,Широта,Долгота,Высота подвеса,Азимут"),
        ("CP949", "기지국 이름,위도,경도,안테나 높이,방위각"),
    ] {
        let label = Encoding::named(name).unwrap().name();
        let bytes = encoding_rs::Encoding::for_label(label.as_bytes())
            .unwrap()
            .encode(&with_header(header))
            .0
            .into_owned();
        assert_same(&sites(&bytes, "").unwrap(), PLAIN, name);
        let named = sites(&bytes, &format!("encoding = '{name}'")).unwrap();
        assert_same(&named, PLAIN, name);
        assert!(!named.about.warnings.concat().contains("encoding"));
    }
    assert_refused(sites(PLAIN, "encoding = 'Morse'"), &["an encoding"]);
}

#[test]
fn the_reading_says_what_became_of_each_column_and_row() {
    let table =
        "Site,Lat,Lng,Town,Status,EIRP\na,48.5,2,A,on,60\nb,,,A,on,60\nc,48.6,2,B,off,60\nd,48.7,2,B,on,58";
    let scenario = sites(table, "where = { status = 'on' }").unwrap();
    let reading = &scenario.about.files[0];
    let roles: Vec<_> = reading.columns.iter().map(|one| format!("{}={}", one.role, one.column)).collect();
    assert_eq!(roles, ["id=Site", "latitude=Lat", "longitude=Lng", "where=Status"]);
    assert_eq!((reading.rows, reading.unused.join(" ")), (4, "Town EIRP".to_owned()));
    assert_eq!(reading.skipped.iter().map(|tally| tally.count).collect::<Vec<_>>(), [1, 1]);
    assert_warns(&scenario, "look as if they matter: \"EIRP\";");
    let ignored = sites(table, "columns = { ignore = 'eirp' }").unwrap();
    assert!(!ignored.about.warnings.concat().contains("matter"));
}
