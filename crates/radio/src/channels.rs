//! The frequencies that channel numbers and bands stand for, in hertz.

use std::ops::RangeInclusive;

/// A row of TS 36.101, table 5.7.3-1.
struct Band {
    number: u32,
    /// `F_DL_low`, in MHz.
    lowest: f64,
    /// From `N_Offs-DL` on.
    earfcns: RangeInclusive<u32>,
}

const fn band(number: u32, lowest: f64, earfcns: RangeInclusive<u32>) -> Band {
    Band { number, lowest, earfcns }
}

#[rustfmt::skip]
const LTE_BANDS: &[Band] = &[
    band(1, 2110.0, 0..=599), band(2, 1930.0, 600..=1199), band(3, 1805.0, 1200..=1949),
    band(4, 2110.0, 1950..=2399), band(5, 869.0, 2400..=2649), band(6, 875.0, 2650..=2749),
    band(7, 2620.0, 2750..=3449), band(8, 925.0, 3450..=3799), band(9, 1844.9, 3800..=4149),
    band(10, 2110.0, 4150..=4749), band(11, 1475.9, 4750..=4949), band(12, 729.0, 5010..=5179),
    band(13, 746.0, 5180..=5279), band(14, 758.0, 5280..=5379), band(17, 734.0, 5730..=5849),
    band(18, 860.0, 5850..=5999), band(19, 875.0, 6000..=6149), band(20, 791.0, 6150..=6449),
    band(21, 1495.9, 6450..=6599), band(22, 3510.0, 6600..=7399), band(23, 2180.0, 7500..=7699),
    band(24, 1525.0, 7700..=8039), band(25, 1930.0, 8040..=8689), band(26, 859.0, 8690..=9039),
    band(27, 852.0, 9040..=9209), band(28, 758.0, 9210..=9659), band(29, 717.0, 9660..=9769),
    band(30, 2350.0, 9770..=9869), band(31, 462.5, 9870..=9919), band(32, 1452.0, 9920..=10359),
    band(33, 1900.0, 36000..=36199), band(34, 2010.0, 36200..=36349), band(35, 1850.0, 36350..=36949),
    band(36, 1930.0, 36950..=37549), band(37, 1910.0, 37550..=37749), band(38, 2570.0, 37750..=38249),
    band(39, 1880.0, 38250..=38649), band(40, 2300.0, 38650..=39649), band(41, 2496.0, 39650..=41589),
    band(42, 3400.0, 41590..=43589), band(43, 3600.0, 43590..=45589), band(44, 703.0, 45590..=46589),
    band(45, 1447.0, 46590..=46789), band(46, 5150.0, 46790..=54539), band(47, 5855.0, 54540..=55239),
    band(48, 3550.0, 55240..=56739), band(49, 3550.0, 56740..=58239), band(50, 1432.0, 58240..=59089),
    band(51, 1427.0, 59090..=59139), band(52, 3300.0, 59140..=60139), band(53, 2483.5, 60140..=60254),
    band(65, 2110.0, 65536..=66435), band(66, 2110.0, 66436..=67335), band(67, 738.0, 67336..=67535),
    band(68, 753.0, 67536..=67835), band(69, 2570.0, 67836..=68335), band(70, 1995.0, 68336..=68585),
    band(71, 617.0, 68586..=68935), band(72, 461.0, 68936..=68985), band(73, 460.0, 68986..=69035),
    band(74, 1475.0, 69036..=69465), band(75, 1432.0, 69466..=70315), band(76, 1427.0, 70316..=70365),
    band(85, 728.0, 70366..=70545), band(87, 420.0, 70546..=70595), band(88, 422.0, 70596..=70645),
];

/// No band of NR lies below this NR-ARFCN, and no EARFCN above it.
pub const LEAST_NR_ARFCN: u32 = 80_000;

/// The frequency of a downlink EARFCN.
pub fn earfcn(number: u32) -> Option<f64> {
    let band = LTE_BANDS.iter().find(|band| band.earfcns.contains(&number))?;
    Some((band.lowest * 1e6).round() + 1e5 * f64::from(number - band.earfcns.start()))
}

/// The frequency of an NR-ARFCN, by TS 38.104, table 5.4.2.1-1.
pub fn nr_arfcn(number: u32) -> Option<f64> {
    match number {
        LEAST_NR_ARFCN..600_000 => Some(5e3 * f64::from(number)),
        600_000..2_016_667 => Some(3000e6 + 15e3 * f64::from(number - 600_000)),
        2_016_667..=3_279_165 => Some(24_250.08e6 + 60e3 * f64::from(number - 2_016_667)),
        _ => None,
    }
}

/// The middle of a band's downlink. NR numbers the bands that it shares with LTE alike.
pub fn band_centre(number: u32) -> Option<f64> {
    let megahertz = match number {
        77 => 3750.0,
        78 => 3550.0,
        79 => 4700.0,
        257 => 28_000.0,
        258 => 25_875.0,
        260 => 38_500.0,
        261 => 27_925.0,
        _ => {
            let Band { lowest, earfcns, .. } = LTE_BANDS.iter().find(|band| band.number == number)?;
            lowest + f64::from(earfcns.end() + 1 - earfcns.start()) / 20.0
        }
    };
    Some(megahertz * 1e6)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn well_known_channels_have_their_frequencies() {
        let lte = [
            (300, 2140.0),
            (1300, 1815.0),
            (3350, 2680.0),
            (6300, 806.0),
            (38_400, 1895.0),
            (66_786, 2145.0),
        ];
        for (number, megahertz) in lte {
            assert_eq!(earfcn(number), Some(megahertz * 1e6));
        }
        for (number, megahertz) in [(504_990, 2524.95), (632_628, 3489.42), (2_079_167, 28_000.08)] {
            assert!((nr_arfcn(number).unwrap() - megahertz * 1e6).abs() < 1.0);
        }
        // An uplink's number, and the edges of band 20: 791 to 821 MHz.
        assert_eq!((earfcn(19_300), band_centre(20)), (None, Some(806e6)));
    }

    #[test]
    fn no_earfcn_lies_in_two_bands() {
        assert!(LTE_BANDS.is_sorted_by(|lower, upper| lower.earfcns.end() < upper.earfcns.start()));
    }
}
