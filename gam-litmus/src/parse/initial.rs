//! The initial state: `{ uint64_t x = 1; int *p = &x; 0:a0 = p; }`.

use super::Parser;
use super::lexer::{Class, Token};
use super::names::Name;
use crate::condition::Place;
use crate::error::Error;
use crate::expr::{Register, Type};
use crate::program::Notation;

/// One item of the initial state. Registers wait like this until the threads are known.
pub(super) struct Declaration<'s> {
    name: Name<'s>,
    ty: Option<Type>,
    value: Option<i64>,
}

impl<'s> Parser<'s> {
    pub(super) fn initial_state(&mut self) -> Result<Vec<Declaration<'s>>, Error> {
        let mut declarations = Vec::new();
        if !self.lexer.eat("{")? {
            return Ok(declarations);
        }
        while !self.lexer.eat("}")? {
            if self.lexer.eat(";")? {
                continue;
            }
            let ty = self.declared_type()?;
            match (self.name()?, ty) {
                (Name::Variable(variable, Some(length)), Some(ty)) => {
                    declarations.extend(self.array(variable, length, ty)?);
                }
                (name, _) => {
                    if let Name::Variable(variable, index) = name {
                        self.location(variable, index)?;
                    }
                    let value = if self.lexer.eat("=")? { Some(self.constant()?) } else { None };
                    declarations.push(Declaration { name, ty, value });
                }
            }
            if !self.lexer.at("}") && !self.lexer.eat(";")? {
                return Err(self.lexer.expected("`;` or `}`"));
            }
        }
        self.lexer.eat(";")?;
        Ok(declarations)
    }

    /// The C type before a name, if there is one.
    pub(super) fn declared_type(&mut self) -> Result<Option<Type>, Error> {
        let mut ty: Option<Type> = None;
        loop {
            let (token, so_far) = (self.lexer.next, ty.unwrap_or(Type::WORD));
            ty = Some(match token.text {
                "int" | "signed" | "volatile" | "const" | "_Atomic" | "atomic_t" | "void" => so_far,
                "unsigned" => Type { signed: false, ..so_far },
                "char" => Type { bytes: 1, ..so_far },
                "short" => Type { bytes: 2, ..so_far },
                "long" => Type { bytes: 8, ..so_far },
                "*" => Type::DOUBLE,
                name => match sized_type(name) {
                    Some(sized) => sized,
                    None if token.class == Class::Word && name.ends_with("_t") => {
                        let message = format!("the type {} is not supported", token.quoted());
                        return Err(self.lexer.error(token, message));
                    }
                    None => return Ok(ty),
                },
            });
            self.lexer.advance()?;
        }
    }

    /// The rest of `int x[2] = {1, 2}`. Each element is a location.
    fn array(
        &mut self,
        variable: Token<'s>,
        length: i64,
        ty: Type,
    ) -> Result<Vec<Declaration<'s>>, Error> {
        let first = self.location(variable, None)?;
        let cell = &mut self.test.cells[first.index()];
        if length < 1 || cell.name != variable.text {
            let message = "an array is declared once, with at least one element";
            return Err(self.lexer.error(variable, message));
        }
        cell.name.push_str("[0]");
        let base = cell.address;
        for index in 1..length {
            let name = format!("{}[{index}]", variable.text);
            self.add_cell(variable, name, base + index * i64::from(ty.bytes))?;
        }
        let listed = self.lexer.eat("=")?;
        let mut elements = Vec::new();
        for index in 0..length {
            let mut value = None;
            if listed {
                self.lexer.expect(if index == 0 { "{" } else { "," })?;
                value = Some(self.constant()?);
            }
            let name = Name::Variable(variable, Some(index));
            elements.push(Declaration { name, ty: Some(ty), value });
        }
        if listed {
            self.lexer.expect("}")?;
        }
        Ok(elements)
    }

    pub(super) fn initialise(&mut self, declarations: Vec<Declaration<'_>>) -> Result<(), Error> {
        for Declaration { name, ty, value } in declarations {
            if let Name::Register(None, register, _) = name {
                for thread in 0..self.test.threads.len() {
                    self.declare(Place::Register(thread, register), ty, value);
                }
            } else {
                let place = self.place(name)?;
                self.declare(place, ty, value);
            }
        }
        Ok(())
    }

    pub(super) fn declare(&mut self, place: Place, ty: Option<Type>, value: Option<i64>) {
        let test = &mut self.test;
        if let Some(ty) = ty {
            test.types.retain(|(declared, _)| *declared != place);
            test.types.push((place, ty));
        }
        let Some(value) = value else { return };
        let value = test.type_of(place).extend(value);
        match place {
            Place::Register(_, Register(0)) if test.notation == Notation::RiscV => {}
            Place::Register(thread, register) => {
                test.threads[thread].initial[register.index()] = value;
            }
            Place::Memory(location) => test.cells[location.index()].initial = value,
        }
    }
}

/// `int32_t`, `uintptr_t` and their kin.
fn sized_type(name: &str) -> Option<Type> {
    let signed_name = name.strip_prefix('u').unwrap_or(name);
    let bytes = match signed_name.strip_prefix("int")?.strip_suffix("_t")? {
        "8" => 1,
        "16" => 2,
        "32" => 4,
        "64" | "ptr" => 8,
        _ => return None,
    };
    Some(Type { bytes, signed: signed_name.len() == name.len() })
}
