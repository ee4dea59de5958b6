//! The corrected values and coefficients of an operating point.

use serde::{Deserialize, Serialize};

use super::channel::Channel;

macro_rules! quantities {
    ($($variant:ident $field:ident $symbol:expr, $unit:expr, $decimals:literal;)*) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
        #[serde(rename_all = "snake_case")]
        pub enum Quantity {
            $($variant,)*
        }

        /// A finite number for each quantity that is defined.
        #[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
        pub struct Values {
            $(pub $field: Option<f64>,)*
        }

        impl Quantity {
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            /// As written in JSON and exports.
            pub fn key(self) -> &'static str {
                match self { $(Self::$variant => stringify!($field),)* }
            }

            /// In a pipe, J and KT bear the names that Schroeder gave them.
            pub fn symbol(self, in_pipe: bool) -> &'static str {
                match self {
                    Self::J if in_pipe => "JK",
                    Self::Kt if in_pipe => "KTP",
                    $(Self::$variant => $symbol,)*
                }
            }

            /// Empty for a coefficient.
            pub fn unit(self) -> &'static str {
                match self { $(Self::$variant => $unit,)* }
            }

            /// What suits a model test, where no uncertainty sets the digits.
            pub fn decimals(self) -> usize {
                match self { $(Self::$variant => $decimals,)* }
            }
        }

        impl Values {
            /// Keeps only what is finite.
            pub fn from_fn(mut value: impl FnMut(Quantity) -> Option<f64>) -> Self {
                Self { $($field: value(Quantity::$variant).filter(|value| value.is_finite()),)* }
            }

            pub fn get(&self, quantity: Quantity) -> Option<f64> {
                match quantity { $(Quantity::$variant => self.$field,)* }
            }
        }
    };
}

quantities! {
    Rpm rpm Channel::Rpm.symbol(), Channel::Rpm.unit(), 1;
    SpeedMS speed_m_s Channel::Speed.symbol(), Channel::Speed.unit(), 3;
    ThrustN thrust_n Channel::Thrust.symbol(), Channel::Thrust.unit(), 2;
    TorqueNm torque_nm Channel::Torque.symbol(), Channel::Torque.unit(), 3;
    PitchMomentNm pitch_moment_nm Channel::PitchMoment.symbol(), Channel::PitchMoment.unit(), 4;
    DuctThrustN duct_thrust_n Channel::DuctThrust.symbol(), Channel::DuctThrust.unit(), 2;
    PressurePa pressure_pa "pe", "Pa", 0;
    TemperatureC temperature_c Channel::Temperature.symbol(), Channel::Temperature.unit(), 1;
    DensityKgM3 density_kg_m3 "ρ", "kg/m³", 2;
    J j "J", "", 4;
    Kt kt "KT", "", 4;
    Kq kq "KQ", "", 5;
    Kqh kqh "KQH", "", 5;
    KtDuct kt_duct "KTD", "", 4;
    KtTotal kt_total "KTT", "", 4;
    TauI tau_i "τi", "", 3;
    SigmaN sigma_n "σn", "", 3;
    Eta0 eta0 "η0", "", 3;
    Eta0Total eta0_total "η0T", "", 3;
    Reynolds reynolds "Re", "", 0;
    BetaDeg beta_deg "β", "°", 2;
    CtStar ct_star "CT*", "", 4;
    CqStar cq_star "CQ*", "", 5;
    Sigma07 sigma07 "σ0.7", "", 4;
    SigmaV sigma_v "σV", "", 3;
}

impl Quantity {
    /// `T [N]`, `KT`.
    pub fn header(self, in_pipe: bool) -> String {
        match self.unit() {
            "" => self.symbol(in_pipe).into(),
            unit => format!("{} [{unit}]", self.symbol(in_pipe)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quantity_has_one_name_as_key_and_as_value() {
        for quantity in Quantity::ALL {
            assert_eq!(serde_json::to_value(quantity).unwrap(), quantity.key());
        }
    }
}
