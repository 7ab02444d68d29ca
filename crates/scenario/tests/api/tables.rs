//! Tables as people save them.

use crate::common::{assert_refused, gains, rows, utf16};

const DECIBELS: &str = "rows = 'users'; unit = 'dB'";

#[test]
fn ordinary_ways_of_saving_a_matrix_give_the_same_gains() {
    let clean = "-80.5,-100,-inf\n-110,-70.25,-95\n-99,-105.5,-85\n";
    let texts = [
        format!("\u{feff}{}", clean.replace('\n', "\r\n")),
        clean.replace('\n', "\r"),
        clean.replace(',', ";").replace('.', ","),
        clean.replace(',', "\t").replace("80.5", "80,5"),
        clean.replace(',', "   ").replace('.', ","),
        clean.replace(',', ", ").replace('-', "\u{2212}").replace("inf", "Inf"),
        clean.replace(',', ",\t"),
        clean.replace("-80.5", "\"-80,5\"").replace('\n', ",\n,,,\n  \n"),
        format!("sep=;\n{}", clean.replace(',', ";")),
        format!("Gains, in dB\nExported,2026\n\n{clean}"),
        format!("# 3 stations\nA,B,C\n{clean}"),
        format!("1,2,3\n{clean}"),
        format!("A,B,C\ndB,dB,dB\n{clean}"),
        format!("A,B,C,note\n{}", clean.replace('\n', ",checked\n")),
        format!("```csv\n{clean}```\n"),
        "user;A;B;C\nu;-80,5;-100;-inf\nv;-110;-70.25;-95\nw;-99;-105,5;-85\nTotal;-1;-2;-3".into(),
        ",101,205,309\n7,-80.5,-100,-inf\n9,-110,-70.25,-95\n4,-99,-105.5,-85".into(),
        "\"A\" \"B\" \"C\"\n\"1\" -80.5 -100 -Inf\n\"2\" -110 -70.25 -95\n\"3\" -99 -105.5 -85".into(),
    ];
    let encoded = [utf16(&clean.replace(',', "\t")), [b"D\xe4mpfung\n", clean.as_bytes()].concat()];
    let expected = rows(&gains(clean, DECIBELS).unwrap());
    assert_eq!((expected[0][2], expected[0][1]), (0.0, 1e-10));
    for bytes in texts.map(String::into_bytes).into_iter().chain(encoded) {
        let shown = String::from_utf8_lossy(&bytes);
        assert_eq!(
            rows(&gains(&bytes, DECIBELS).unwrap_or_else(|error| panic!("{shown}: {error}"))),
            expected,
            "{shown}"
        );
    }
}

#[test]
fn whole_numbers_are_not_taken_for_labels() {
    for (text, shape) in [
        ("1,2,3\n4,5,6\n7,8,9", (3, 3)),
        ("80,90\n100,70", (2, 2)),
        ("a,80,90\nb,100,70", (2, 2)),
        ("1,0.1\n0.2,1", (2, 2)),
        ("5", (1, 1)),
    ] {
        let gains = gains(text, "rows = 'users'; unit = 'loss_dB'").unwrap().gains;
        assert_eq!((gains.users(), gains.stations()), shape, "{text}");
    }
}

#[test]
fn a_bad_cell_is_named_and_never_skipped() {
    let cases = [
        ("title\n\n-80,-90\n-90,nan", "line 4, column 2: the gain is NaN"),
        ("-80,about -90\n-90,-80", "line 1, column 2: \"about -90\" is not a number"),
        ("n/a,-90\n-90,-80", "line 1, column 1"),
        ("oops,-90\n-90,-80", "line 1, column 1"),
        (",-90\n-90,-80", "line 1, column 1: the cell is empty"),
        ("-80,-90,-91\n-90,-80,-92\n-90,-8", "line 3: the row has 2 cells"),
        ("-80,\"-90\n-90,-80\n-1,-2", "never closed"),
        ("-80,inf\n-90,-80", "infinite"),
        ("", "empty"),
        ("a,b", "no numbers"),
    ];
    for (text, words) in cases {
        assert_refused(gains(text, DECIBELS), &["gains: ", words]);
    }
    assert_refused(
        gains("a,1e-9,-90\nb,1e-10,1e-9", "rows = 'stations'; unit = 'linear'"),
        &["line 1, column 3", "is it in dB?"],
    );
    assert_refused(
        gains("1e-9,0\n0,0", "rows = 'users'; unit = 'linear'"),
        &["user \"2\"", "no station reaches"],
    );
    assert_refused(gains("1e-9,0\n1e-9,0", "rows = 'users'; unit = 'linear'"), &["user \"2\"", "strongest"]);
}

#[test]
fn doubtful_data_is_warned_of_with_the_key_to_change() {
    let cases = [
        ("80,100\n100,80", DECIBELS, "`unit`"),
        ("1e-9,1e-10\n1e-10,1e-9", "rows = 'users'; unit = 'loss_dB'", "`unit`"),
        ("-100,-80\n-80,-100", DECIBELS, "`rows`"),
        ("-80,-90,-95\n-90,-80,-99", DECIBELS, "`rows`"),
    ];
    for (text, keys, key) in cases {
        assert!(
            gains(text, keys).unwrap().about.warnings.iter().any(|warning| warning.contains(key)),
            "{text}"
        );
    }
    assert_eq!(gains("-80,-100\n-100,-80", DECIBELS).unwrap().about.warnings, [""; 0]);
}

#[test]
fn a_long_table_keeps_ids_and_averages_repeats_in_linear_units() {
    let text = "Drive test\nUE;Cell ID;RSRP (dBm);RS power\nu;A;-80;10\nu;A;-90;10\nv;B;-70,0;20\n\
        u;B;;20\nw;A;-100;10\nw;B;-100;20";
    let scenario = gains(text, "unit = 'rsrp_dBm'").unwrap();
    for (found, expected) in rows(&scenario).concat().into_iter().zip([5.5e-10, 0.0, 0.0, 1e-9, 1e-11, 1e-12])
    {
        assert!((found - expected).abs() <= 1e-12 * expected);
    }
    assert!(scenario.about.warnings[0].contains("1 row has no value"));
    let outcome = scenario.build().unwrap().solve(&Default::default()).unwrap();
    assert_eq!(
        outcome.users.iter().map(|user| format!("{}{}", user.id, user.station)).collect::<Vec<_>>(),
        ["uA", "vB", "wA"]
    );
}

#[test]
fn a_long_table_pairs_users_with_stations_by_id_and_not_by_order() {
    let text = "bs,ue,loss_db\nBS2,UE1,70\nBS1,UE1,80\nBS1,UE2,90\nBS2,UE2,75";
    assert_eq!(gains(text, "unit = 'loss_dB'").unwrap().users.serving, Some(vec![1, 0]));
    let renamed = gains(
        text.replace("bs,ue,loss_db", "from,to,dB").replace("UE1", "x"),
        "unit = 'loss_dB'; columns = { station = 'from', user = 'to', value = 'db' }",
    );
    assert_eq!(renamed.unwrap().users.serving, Some(vec![0, 0]));
}

#[test]
fn a_long_table_takes_two_spellings_of_an_id_for_one_and_says_so() {
    let text = ["cell,ue,gain_db\nA,Zoë,-80\nB,ZOE\u{308},-90\nC,Zo".as_bytes(), b"\xeb,-95"].concat();
    let about = gains(text, "unit = 'dB'").unwrap().about;
    assert!(about.user_ids.given() == ["Zoë"] && about.warnings[0].contains("only in case"));
}

#[test]
fn impossible_measurements_are_named() {
    let keys = "unit = 'rsrp_dBm'; reference_power = '15 dBm'";
    assert_refused(
        gains("cell,ue,rsrp\nA,u,-80\nA,v,-5", keys),
        &["line 3, column \"rsrp\"", "-5.0 is impossible"],
    );
    assert_refused(gains("cell,ue,rsrp\nA,u,-80", "unit = 'rsrp_dBm'"), &["reference-signal power"]);
    assert_refused(gains("cell,ue,rsrp\nA,u,-80,5", keys), &["line 2", "decimal comma"]);
    assert_refused(gains("cell,ue,loss_db\nA,u,80", "unit = 'dB'"), &["no column for the value", "`unit`"]);
}
