//! The means to declare *wire types*: the stored form of a core type, which keeps its names when the core's change.
//!
//! Each stored format declares its own beside the code that reads it. A released wire type may gain fields that have a
//! default. Any other change needs a new version and a migration.

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    consensus::Share,
    rdf::{Iri, Number, Predicate},
};

/// The stored form of [`Self::Core`].
pub trait Wire {
    type Core;

    fn of(core: &Self::Core) -> Self;

    fn into_core(self) -> Self::Core;
}

/// Types that are stored as they are: as one string, number or truth value, with no names inside.
macro_rules! scalars {
    ($($type:ty),*) => {$(
        impl $crate::wire::Wire for $type {
            type Core = Self;

            fn of(core: &Self) -> Self {
                core.clone()
            }

            fn into_core(self) -> Self {
                self
            }
        }
    )*};
}
pub(crate) use scalars;

scalars!(bool, u32, u64, usize, i64, f64, String, Box<str>, Iri, Number, Predicate, Share);

impl<W: Wire> Wire for Option<W> {
    type Core = Option<W::Core>;

    fn of(core: &Self::Core) -> Self {
        core.as_ref().map(W::of)
    }

    fn into_core(self) -> Self::Core {
        self.map(W::into_core)
    }
}

impl<W: Wire> Wire for Box<W> {
    type Core = Box<W::Core>;

    fn of(core: &Self::Core) -> Self {
        Self::new(W::of(core))
    }

    fn into_core(self) -> Self::Core {
        Box::new((*self).into_core())
    }
}

impl<W: Wire> Wire for Vec<W> {
    type Core = Vec<W::Core>;

    fn of(core: &Self::Core) -> Self {
        core.iter().map(W::of).collect()
    }

    fn into_core(self) -> Self::Core {
        self.into_iter().map(W::into_core).collect()
    }
}

impl<K: Ord + Clone> Wire for BTreeSet<K> {
    type Core = Self;

    fn of(core: &Self) -> Self {
        core.clone()
    }

    fn into_core(self) -> Self {
        self
    }
}

/// Keys are strings in JSON, so they are scalars.
impl<K: Ord + Clone, W: Wire> Wire for BTreeMap<K, W> {
    type Core = BTreeMap<K, W::Core>;

    fn of(core: &Self::Core) -> Self {
        core.iter().map(|(key, value)| (key.clone(), W::of(value))).collect()
    }

    fn into_core(self) -> Self::Core {
        self.into_iter().map(|(key, value)| (key, value.into_core())).collect()
    }
}

/// For `skip_serializing_if`.
pub fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// Declares the wire type of a struct, field by field. When a field of the core is renamed, its line here takes the new
/// name and `#[serde(rename = "old")]`; until then nothing compiles.
macro_rules! wire_struct {
    ($(#[$attribute:meta])* $name:ident for $core:ty {
        $($(#[$field_attribute:meta])* $field:ident: $type:ty),* $(,)?
    }) => {
        #[derive(serde::Serialize, serde::Deserialize)]
        $(#[$attribute])*
        pub struct $name {
            $($(#[$field_attribute])* pub $field: $type),*
        }

        impl $crate::wire::Wire for $name {
            type Core = $core;

            fn of(core: &$core) -> Self {
                Self { $($field: $crate::wire::Wire::of(&core.$field)),* }
            }

            fn into_core(self) -> $core {
                type Core = $core;
                Core { $($field: $crate::wire::Wire::into_core(self.$field)),* }
            }
        }
    };
}
pub(crate) use wire_struct;

/// The same for an enum. Its variants are stored in snake case, and each names what it holds.
macro_rules! wire_enum {
    ($(#[$attribute:meta])* $name:ident for $core:ty {
        $($(#[$variant_attribute:meta])* $variant:ident
            $(($($item:ident: $item_type:ty),*))?
            $({ $($field:ident: $field_type:ty),* })?),* $(,)?
    }) => {
        #[derive(serde::Serialize, serde::Deserialize)]
        #[serde(rename_all = "snake_case")]
        $(#[$attribute])*
        pub enum $name {
            $($(#[$variant_attribute])* $variant $(($($item_type),*))? $({ $($field: $field_type),* })?),*
        }

        impl $crate::wire::Wire for $name {
            type Core = $core;

            fn of(core: &$core) -> Self {
                type Core = $core;
                match core {
                    $(Core::$variant $(($($item),*))? $({ $($field),* })? => Self::$variant
                        $(($($crate::wire::Wire::of($item)),*))?
                        $({ $($field: $crate::wire::Wire::of($field)),* })?),*
                }
            }

            fn into_core(self) -> $core {
                type Core = $core;
                match self {
                    $(Self::$variant $(($($item),*))? $({ $($field),* })? => Core::$variant
                        $(($($crate::wire::Wire::into_core($item)),*))?
                        $({ $($field: $crate::wire::Wire::into_core($field)),* })?),*
                }
            }
        }
    };
}
pub(crate) use wire_enum;
