//! The roles of the columns in lists of sites and of users, beside positions and carriers.

use crate::network::earth;
use crate::tables::columns::{Role, Tie};

pub(super) const SITE_KEYS: &[&str] = &[
    "id",
    "height",
    "azimuth",
    "downtilt",
    "electrical_tilt",
    "max_power",
    "circuit_power",
    "inverse_efficiency",
    "min_power",
    "idle_power",
    "sleep_power",
    "always_on",
    "model",
    "transceivers",
    "radio_unit",
    "unit_power",
    "unit_sleep_power",
    "offset",
    "ignore",
];
pub(super) const USER_KEYS: &[&str] = &["id", "height", "weight", "demand", "min_sinr", "carrier", "ignore"];

/// An unused column with one of these words may change the network.
pub(super) const SITE_WORDS_THAT_MATTER: &str = "height hauteur altura hohe azimuth azimut bearing \
    direction orientation tilt etilt mtilt power potencia puissance leistung eirp erp gain beamwidth \
    indoor carrier earfcn arfcn uarfcn bcch band bandwidth bw frequency freq channel operator technology \
    2g 3g 4g 5g gsm umts lte nr rsrp";
pub(super) const USER_WORDS_THAT_MATTER: &str =
    "height floor indoor weight carrier earfcn band demand rate serving";

pub(super) const SITE_ID: Role = Role {
    key: "id",
    names: "id stationid station cellid ecellid eci nci cell siteid site name",
    words: &[
        "cellname sectorid sectorname 小区名称 小区名",
        "cellid eci cgi cid",
        "siteid sitename stationid stationname",
        "id",
        "site",
    ],
    unless: "physical local",
    tie: Tie::TakeFirst,
    ..Role::LABEL
};
pub(super) const USER_ID: Role =
    Role { names: "id userid user ueid ue name", words: &["userid ueid id"], ..SITE_ID };

pub(super) const HEIGHT: Role = Role {
    key: "height",
    names: "height heightm antennaheight antennaheightm htx hbs",
    words: &[
        "antennaheight antheight heightantenna antennaht hauteurantenne alturaantena antennenhohe agl 挂高",
        "height hgt hauteur altura altezza hohe hoehe hoogte wysokosc высота 站高 高度 高さ 높이",
        "geoz",
    ],
    unless: "building tower mast support structure torre groundheight terrain clutter sea asl amsl msl",
    ..Role::NUMBER
};
pub(super) const AZIMUTH: Role = Role {
    key: "azimuth",
    names: "azimuth azimuthdeg azimut bearing",
    words: &[
        "azimuth antazimuth antennaazimuth azimut azimute azymut acimut azi azim az азимут 方位角 方向角 방위각",
        "bearing orientation direction dir richtung hauptstrahlrichtung",
    ],
    unless: "beamwidth width bw vertical elevation",
    ..Role::NUMBER
};
pub(super) const ELECTRICAL_TILT: Role = Role {
    key: "electrical_tilt",
    words: &[
        "electricaltilt electricaldowntilt electrictilt electilt electtilt electdowntilt elecdowntilt etilt \
         edowntilt edt tiltelectrical tiltelectrique tilteletrico tiltelectrico tiltelec tilte ret 电下倾 \
         电子下倾",
    ],
    unless: "min max",
    ..Role::NUMBER
};
pub(super) const DOWNTILT: Role = Role {
    key: "downtilt",
    words: &[
        "mechanicaltilt mechanicaldowntilt mechtilt mechdowntilt mtilt mdowntilt mdt tiltmechanical \
         tiltmecanique tiltmecanico tiltmech tiltm 机械下倾",
        "downtilt tilt inclinaison наклон 下倾角 チルト 틸트",
    ],
    unless: "electrical electric elec electrique eletrico electrico min max",
    ..Role::NUMBER
};
pub(super) const MAX_POWER: Role = Role {
    key: "max_power",
    names: "maxpower maxpowerw maxpowermw maxpowerkw maxpowerdbm maxpowerdbw",
    words: &[
        "maxpower maximumpower maxtxpower maxtransmitpower pmax",
        "txpower txpwr transmitpower transmissionpower potenciatransmissor",
    ],
    unless: "rs reference ref pilot cpich eirp erp ue ul",
    ..Role::NUMBER
};
pub(super) const CIRCUIT_POWER: Role = Role {
    key: "circuit_power",
    names: "circuitpower circuitpowerw circuitpowermw circuitpowerkw circuitpowerdbm circuitpowerdbw",
    words: &["circuitpower"],
    ..Role::NUMBER
};
pub(super) const INVERSE_EFFICIENCY: Role = Role {
    key: "inverse_efficiency",
    names: "inverseefficiency",
    words: &["inverseefficiency"],
    ..Role::NUMBER
};
pub(super) const WEIGHT: Role = Role { key: "weight", names: "weight", words: &["weight"], ..Role::NUMBER };
pub(super) const MIN_POWER: Role = Role {
    key: "min_power",
    names: "minpower minpowerw minpowermw minpowerdbm minpowerdbw",
    words: &["minpower minimumpower mintxpower"],
    ..MAX_POWER
};
pub(super) const IDLE_POWER: Role = Role {
    key: "idle_power",
    names: "idlepower idlepowerw idlepowerkw",
    words: &["idlepower"],
    ..Role::NUMBER
};
pub(super) const SLEEP_POWER: Role = Role {
    key: "sleep_power",
    names: "sleeppower sleeppowerw sleeppowerkw",
    words: &["sleeppower"],
    unless: "unit",
    ..Role::NUMBER
};
pub(super) const RADIO_UNIT: Role = Role { key: "radio_unit", names: "radiounit radiounitid", ..Role::LABEL };
pub(super) const UNIT_POWER: Role =
    Role { key: "unit_power", names: "unitpower unitpowerw unitpowerkw", ..Role::NUMBER };
pub(super) const UNIT_SLEEP_POWER: Role = Role {
    key: "unit_sleep_power",
    names: "unitsleeppower unitsleeppowerw unitsleeppowerkw",
    ..Role::NUMBER
};
pub(super) const OFFSET: Role = Role { key: "offset", names: "offset offsetdb", ..Role::NUMBER };
/// Only a scenario's `columns` gives this role, since a list's count may be in its powers already.
pub(super) const TRANSCEIVERS: Role = Role { key: "transceivers", ..Role::NUMBER };
pub(super) const ALWAYS_ON: Role =
    Role { key: "always_on", names: "alwayson", words: &["alwayson"], ..Role::LABEL };
/// Most columns of this name hold an antenna's model, so one must say `earth-…` to count.
pub(super) const MODEL: Role = Role {
    key: "model",
    words: &["model hardware type"],
    holds: |cell| cell.to_lowercase().starts_with("earth") && earth::named(cell).is_some(),
    ..Role::LABEL
};
pub(super) const DEMAND: Role = Role { key: "demand", names: "demand", words: &["demand"], ..Role::NUMBER };
pub(super) const MIN_SINR: Role =
    Role { key: "min_sinr", names: "minsinr minsinrdb", words: &["minsinr minimumsinr"], ..Role::NUMBER };
