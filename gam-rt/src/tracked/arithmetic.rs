//! Operators, comparisons and casts. Each result depends on all that its operands do.

use std::ops;

use super::{IntoTracked, Tracked};

/// A primitive integer type, or `bool` as 0 and 1.
pub trait Integer: Copy + sealed::Widen {}

mod sealed {
    pub trait Widen {
        fn widen(self) -> i128;
    }

    pub trait Narrow {
        fn narrow(wide: i128) -> Self;
    }
}

impl<T: Integer> Tracked<T> {
    /// Converts it to an integer type, as `as` does.
    #[inline(always)]
    pub fn cast<U: sealed::Narrow>(self) -> Tracked<U> {
        self.map(|value| U::narrow(value.widen()))
    }
}

/// Defines methods of two operands of one type.
macro_rules! methods {
    ($operand:ty => $result:ty: $($(#[$doc:meta])* $name:ident = |$a:ident, $b:ident| $value:expr;)*) => {$(
        $(#[$doc])*
        #[inline(always)]
        pub fn $name(self, other: impl IntoTracked<$operand>) -> Tracked<$result> {
            self.combine(other.into_tracked(), |$a, $b| $value)
        }
    )*};
}

impl<T: PartialEq> Tracked<T> {
    methods! { T => bool:
        /// `self == other`, which is no branch yet.
        eq = |a, b| a == b;
        /// `self != other`, which is no branch yet.
        ne = |a, b| a != b;
    }
}

impl<T: PartialOrd> Tracked<T> {
    methods! { T => bool:
        /// `self < other`, which is no branch yet.
        lt = |a, b| a < b;
        /// `self <= other`, which is no branch yet.
        le = |a, b| a <= b;
        /// `self > other`, which is no branch yet.
        gt = |a, b| a > b;
        /// `self >= other`, which is no branch yet.
        ge = |a, b| a >= b;
    }
}

impl<T: Ord> Tracked<T> {
    methods! { T => T:
        /// The lesser of the two, chosen with no branch.
        min = |a, b| a.min(b);
        /// The greater of the two, chosen with no branch.
        max = |a, b| a.max(b);
    }
}

impl<T: ops::Not<Output = T>> ops::Not for Tracked<T> {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        self.map(T::not)
    }
}

impl<T: ops::Neg<Output = T>> ops::Neg for Tracked<T> {
    type Output = Self;

    #[inline(always)]
    #[track_caller]
    fn neg(self) -> Self {
        Self { value: -self.value, sources: self.sources }
    }
}

/// Defines `$left op $right`, whose operands are a `$value` and an `$operand`, tracked or not.
macro_rules! operator {
    ([$($generics:tt)*] $operator:ident $method:ident ($left:ty, $right:ty) as ($value:ty, $operand:ty)) => {
        impl<$($generics)*> ops::$operator<$right> for $left {
            type Output = Tracked<$value>;

            // Not `combine`, so that an overflow is reported at the user's line.
            #[inline(always)]
            #[track_caller]
            fn $method(self, other: $right) -> Tracked<$value> {
                let a = IntoTracked::<$value>::into_tracked(self);
                let b = IntoTracked::<$operand>::into_tracked(other);
                let value = ops::$operator::$method(a.value, b.value);
                Tracked { value, sources: a.sources.union(b.sources) }
            }
        }
    };
}

macro_rules! assignments {
    ($($assign:ident $assign_method:ident $operator:ident $method:ident,)*) => {$(
        impl<T: Copy, R> ops::$assign<R> for Tracked<T>
        where
            Self: ops::$operator<R, Output = Self>,
        {
            #[inline(always)]
            #[track_caller]
            fn $assign_method(&mut self, other: R) {
                *self = ops::$operator::$method(*self, other);
            }
        }
    )*};
}

assignments! {
    AddAssign add_assign Add add,
    SubAssign sub_assign Sub sub,
    MulAssign mul_assign Mul mul,
    DivAssign div_assign Div div,
    RemAssign rem_assign Rem rem,
    BitAndAssign bitand_assign BitAnd bitand,
    BitOrAssign bitor_assign BitOr bitor,
    BitXorAssign bitxor_assign BitXor bitxor,
    ShlAssign shl_assign Shl shl,
    ShrAssign shr_assign Shr shr,
}

macro_rules! tracked_on_the_left {
    ($($operator:ident $method:ident)*; $($shift:ident $shift_method:ident)*) => {
        $(operator!(
            [T: ops::$operator<Output = T>, R: IntoTracked<T>]
            $operator $method (Tracked<T>, R) as (T, T)
        );)*
        $(operator!(
            [T: ops::$shift<U, Output = T>, U: Integer]
            $shift $shift_method (Tracked<T>, U) as (T, U)
        );
        operator!(
            [T: ops::$shift<U, Output = T>, U: Integer]
            $shift $shift_method (Tracked<T>, Tracked<U>) as (T, U)
        );)*
    };
}

tracked_on_the_left! {
    Add add Sub sub Mul mul Div div Rem rem BitAnd bitand BitOr bitor BitXor bitxor;
    Shl shl Shr shr
}

macro_rules! plain_on_the_left {
    ($plain:ty: $($operator:ident $method:ident)*; $($shift:ident $shift_method:ident)*) => {
        impl Integer for $plain {}

        impl sealed::Widen for $plain {
            #[inline(always)]
            fn widen(self) -> i128 {
                self as i128
            }
        }

        $(operator!(
            [] $operator $method ($plain, Tracked<$plain>) as ($plain, $plain)
        );)*
        // A bound on `$plain` here would send type inference round in circles in every user's crate.
        $(impl<U: Integer> ops::$shift<Tracked<U>> for $plain {
            type Output = Tracked<Self>;

            #[inline(always)]
            #[track_caller]
            fn $shift_method(self, by: Tracked<U>) -> Tracked<Self> {
                let value = ops::$shift::$shift_method(self, by.value.widen());
                Tracked { value, sources: by.sources }
            }
        })*
    };
}

plain_on_the_left!(bool: BitAnd bitand BitOr bitor BitXor bitxor;);

macro_rules! integers {
    ($($int:ident)*) => {$(
        plain_on_the_left! {
            $int: Add add Sub sub Mul mul Div div Rem rem BitAnd bitand BitOr bitor BitXor bitxor;
            Shl shl Shr shr
        }

        impl sealed::Narrow for $int {
            #[inline(always)]
            fn narrow(wide: i128) -> Self {
                wide as Self
            }
        }

        impl Tracked<$int> {
            methods! { $int => $int:
                /// Adds, wrapping around on overflow.
                wrapping_add = |a, b| a.wrapping_add(b);
                /// Subtracts, wrapping around on overflow.
                wrapping_sub = |a, b| a.wrapping_sub(b);
                /// Multiplies, wrapping around on overflow.
                wrapping_mul = |a, b| a.wrapping_mul(b);
            }
        }
    )*};
}

integers!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);
