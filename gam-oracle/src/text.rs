//! Programs as text, so that a failure can be pasted into a test.
//!
//! `|` ends a thread and `;` an instruction. The locations are `x`, `y`, `z` and `w`. An operand
//! `c^N` really uses the result of instruction N, and `c~N` only depends on it.
//!
//! ```
//! let text = "ld x; if 0 1 1; st.rel y 2^0 | cas.acq y~0 2 1 rlx; fence LL+SS; xor x 1";
//! assert_eq!(gam_oracle::Program::parse(text).to_string(), text);
//! ```

use std::fmt;
use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};

use gam_model::Fence;

use crate::{Failure, Instruction, Operand, Program, Use};

const PLACES: [&str; 4] = ["x", "y", "z", "w"];
const NUMBERS: [&str; 4] = ["0", "1", "2", "3"];
const ORDERS: [(&str, Ordering); 5] =
    [("rlx", Relaxed), ("acq", Acquire), ("rel", Release), ("acqrel", AcqRel), ("sc", SeqCst)];
pub(crate) const FENCES: [(&str, Fence); 4] =
    [("LL", Fence::LL), ("LS", Fence::LS), ("SL", Fence::SL), ("SS", Fence::SS)];

impl Program {
    /// Reads what `Display` writes.
    ///
    /// # Panics
    ///
    /// On any other text.
    pub fn parse(text: &str) -> Self {
        let thread = |text: &str| {
            let parse = |text| parse(text).unwrap_or_else(|| panic!("no instruction: {text:?}"));
            text.split(';').map(str::trim).filter(|text| !text.is_empty()).map(parse).collect()
        };
        Self(text.split('|').map(thread).collect())
    }
}

fn named<T: Copy>(table: &[(&str, T)], name: &str) -> Option<T> {
    table.iter().find(|entry| entry.0 == name).map(|entry| entry.1)
}

fn parse_operand(text: &str, constants: [&str; 4]) -> Option<Operand> {
    let constant = constants.iter().position(|name| text.starts_with(name))? as u64;
    let register = match text[1..].split_at_checked(1) {
        None => None,
        Some((sign, number)) => {
            Some((number.parse().ok()?, named(&[("^", Use::Real), ("~", Use::Fake)], sign)?))
        }
    };
    Some(Operand { constant, register })
}

fn parse(text: &str) -> Option<Instruction> {
    let words: Vec<&str> = text.split_whitespace().collect();
    let (name, order) = words[0].split_once('.').unwrap_or((words[0], "rlx"));
    let order = named(&ORDERS, order)?;
    let number = |at: usize| words.get(at)?.parse::<usize>().ok();
    let value = |at| number(at).map(|number| number as u64);
    let address = words.get(1).and_then(|word| parse_operand(word, PLACES));
    let data = |at: usize| parse_operand(words.get(at)?, NUMBERS);
    let exchange = |failure| {
        let (address, expected, data) = (address?, value(2)?, data(3)?);
        Some(Instruction::Exchange { address, expected, data, order, failure })
    };
    Some(match name {
        "ld" => Instruction::Load { address: address?, order },
        "wait" => Instruction::Wait { address: address?, until: value(2)?, order },
        "st" => Instruction::Store { address: address?, data: data(2)?, order },
        "swap" | "xor" => {
            Instruction::Update { address: address?, data: data(2)?, xor: name == "xor", order }
        }
        "cas" => exchange(Failure::Strong(named(&ORDERS, words.get(4)?)?))?,
        "weak" => exchange(Failure::Weak(named(&ORDERS, words.get(4)?)?))?,
        "lock" => exchange(Failure::Wait)?,
        "sc" => {
            Instruction::Conditional { address: address?, data: data(2)?, reserved: number(3)? }
        }
        "fence" => {
            let mut basic = words.get(1)?.split('+');
            Instruction::Fence(
                basic.try_fold(Fence::NONE, |all, f| Some(all | named(&FENCES, f)?))?,
            )
        }
        "if" => Instruction::If { register: number(1)?, equals: value(2)?, length: number(3)? },
        "spawn" => Instruction::Spawn(number(1)?),
        "join" => Instruction::Join(number(1)?),
        _ => return None,
    })
}

fn show_operand(operand: Operand, constants: [&str; 4]) -> String {
    let constant = constants[operand.constant as usize];
    match operand.register {
        None => constant.to_owned(),
        Some((register, Use::Real)) => format!("{constant}^{register}"),
        Some((register, Use::Fake)) => format!("{constant}~{register}"),
    }
}

impl fmt::Display for Instruction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = |order| ORDERS.iter().find(|entry| entry.1 == order).map_or("", |entry| entry.0);
        let head = |word: &str, order, address| {
            let suffix = if order == Relaxed { String::new() } else { format!(".{}", name(order)) };
            format!("{word}{suffix} {}", show_operand(address, PLACES))
        };
        let show = |data| show_operand(data, NUMBERS);
        match *self {
            Self::Load { address, order } => f.write_str(&head("ld", order, address)),
            Self::Wait { address, until, order } => {
                write!(f, "{} {until}", head("wait", order, address))
            }
            Self::Store { address, data, order } => {
                write!(f, "{} {}", head("st", order, address), show(data))
            }
            Self::Update { address, data, xor, order } => {
                write!(
                    f,
                    "{} {}",
                    head(if xor { "xor" } else { "swap" }, order, address),
                    show(data)
                )
            }
            Self::Exchange { address, expected, data, order, failure } => {
                let (word, failure) = match failure {
                    Failure::Strong(order) => ("cas", format!(" {}", name(order))),
                    Failure::Weak(order) => ("weak", format!(" {}", name(order))),
                    Failure::Wait => ("lock", String::new()),
                };
                write!(f, "{} {expected} {}{failure}", head(word, order, address), show(data))
            }
            Self::Conditional { address, data, reserved } => {
                write!(f, "{} {} {reserved}", head("sc", Relaxed, address), show(data))
            }
            Self::Fence(fence) => f.write_str(&fence.to_string().replace("Fence", "fence ")),
            Self::If { register, equals, length } => write!(f, "if {register} {equals} {length}"),
            Self::Spawn(thread) => write!(f, "spawn {thread}"),
            Self::Join(thread) => write!(f, "join {thread}"),
        }
    }
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let thread = |code: &Vec<Instruction>| {
            code.iter().map(Instruction::to_string).collect::<Vec<_>>().join("; ")
        };
        f.write_str(&self.0.iter().map(thread).collect::<Vec<_>>().join(" | "))
    }
}
