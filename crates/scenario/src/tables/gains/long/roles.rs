//! The roles of a long table's columns, beside positions and carriers.

use crate::tables::columns::Role;
use crate::tables::gains::unit::Unit;

pub(super) const KEYS: &[&str] =
    &["station", "node", "pci", "value", "reference_power", "neighbours", "user", "time", "date", "ignore"];

/// An unused column with one of these words may change the network.
pub(super) const WORDS_THAT_MATTER: &str = "rsrp rxlev pci neighbour neighbor nbr ncell earfcn arfcn \
    carrier band frequency operator technology referencepower rspower";
pub(super) const NEIGHBOUR_WORDS: &str =
    "neighbour neighbor neighbours neighbors neigh nbr ncell npci nrx 邻区";
/// A position with one of these words is the cell's, and not the sample's.
pub(super) const STATION_WORDS: &str = "cell site station bs tx serving enb gnb antenna tower";

pub(super) const STATION: Role = Role {
    key: "station",
    names: "station stationid cell cellid bs bsid basestation tx txid transmitter eci ecellid nci",
    words: &[
        "cellid cellidentity ncellid eci nci cgi ecgi cid ci lcid",
        "cellname",
        "cell ncell sector station transmitter bssid",
    ],
    unless: "physical phy pci lon lng lat longitude latitude x y distance hex rsrp rsrq type count height \
        azimuth power",
    ..Role::LABEL
};
pub(super) const PCI: Role = Role {
    key: "pci",
    names: "pci",
    words: &["pci npci psc physicalcell physcell phycell phycellid physcellid physicalcellid"],
    unless: "rsrp rsrq count mod",
    ..Role::LABEL
};
/// The node (eNB) id, which makes a sector's number unique. A global cell id does that too.
pub(super) const NODE: Role = Role {
    key: "node",
    names: "site siteid ap node nodeid enb enbid enodeb enodebid gnb gnbid gnodeb gnodebid",
    words: &["enb enodeb gnb gnodeb nodeb node siteid", "eci nci ecgi cgi rawcellid"],
    unless: "lon lng lat longitude latitude x y distance hex",
    ..Role::LABEL
};
pub(super) const USER: Role = Role {
    key: "user",
    names: "user userid ue ueid rx rxid receiver device deviceid point pointid",
    words: &["userid ueid rxid deviceid pointid sampleid imsi imei"],
    ..Role::LABEL
};
pub(super) const TIME: Role = Role {
    key: "time",
    names: "timestamp time datetime",
    words: &["timestamp datetime", "time zeit heure hora время 时间"],
    unless: "zone advance duration elapsed delta trip",
    ..Role::LABEL
};
pub(super) const DATE: Role = Role { key: "date", names: "date", ..Role::LABEL };
pub(super) const REFERENCE_POWER: Role = Role {
    key: "reference_power",
    names: "referencepower referencepowerdbm rspower rspowerdbm referencesignalpower \
        referencesignalpowerdbm refpower refpowerdbm",
    words: &["referencepower referencesignalpower referencesignalpwr rspower refpower"],
    unless: "received",
    ..Role::NUMBER
};

const VALUE: Role = Role { key: "value", unless: "antenna ant", ..Role::NUMBER };

pub(super) const RSRP_ALONE: Role = Role { names: "rsrp rsrpdbm ssrsrp", ..VALUE };

/// The role of the values in a unit.
pub(super) fn value(unit: Unit) -> &'static Role {
    match unit {
        Unit::Linear => &Role {
            names: "gain gainlinear pathgain channelgain value",
            words: &["gain"],
            unless: "antenna ant db dbi",
            ..VALUE
        },
        Unit::Decibels => &Role {
            names: "gaindb pathgaindb channelgaindb gain pathgain channelgain value",
            // Some simulators call a gain in dB a path loss, and write it with a minus sign.
            words: &["gain", "pathloss couplingloss"],
            ..VALUE
        },
        Unit::Loss => {
            &Role { names: "loss pathloss value", words: &["loss pathloss"], unless: "db packet", ..VALUE }
        }
        Unit::LossDecibels => &Role {
            names: "lossdb pathlossdb pldb couplinglossdb loss pathloss couplingloss pl value",
            words: &["pathloss couplingloss", "loss"],
            unless: "packet ping cable feeder penetration",
            ..VALUE
        },
        Unit::Amplitude => &Role { names: "amplitude coefficient h value", ..VALUE },
        Unit::RsrpDbm | Unit::RsrpWatts => &Role {
            names: "rsrpdbm rsrp ssrsrp value",
            words: &["rsrp ssrsrp nrsrp referencesignalreceivedpower", "rxlev rxlevel level"],
            unless: "pci battery",
            ..VALUE
        },
    }
}
