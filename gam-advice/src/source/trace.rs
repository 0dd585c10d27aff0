//! Follows an ordering back from the call that got it to where its name is written.
//!
//! The way may lead through variables, constants, fields and parameters. The call stack says which
//! caller gave a parameter. Without one, the source must have only one caller that could have.

use std::cell::LazyCell;
use std::collections::BTreeSet;
use std::path::PathBuf;
use std::rc::Rc;

use gam_report::Place;

use super::Library;
use super::binding::Binding;
use super::file::{File, Span};
use crate::{Role, Strength};

/// How many expressions are looked at for one ordering.
const MAX_STEPS: usize = 200;

/// These take two orderings and then a closure, and are made of loads and compare-exchanges.
const LOOPS: [&str; 3] = ["fetch_update", "try_update", "update"];

/// An ordering that a modelled operation was given.
#[derive(Clone, Copy, Debug)]
pub struct Argument<'a> {
    /// The call, as `Location::caller` gives it.
    pub call: &'a Place,
    /// The operation's name.
    pub method: &'a str,
    /// What the ordering is for.
    pub role: Role,
    /// The ordering.
    pub value: Strength,
    /// Where the check was called.
    pub check: &'a Place,
    /// The name of the test.
    pub test: Option<&'a str>,
}

/// A call that is under way.
#[derive(Clone, Debug)]
pub struct Frame {
    /// Its file.
    pub file: PathBuf,
    /// Its line.
    pub line: u32,
    /// Its column, or 0.
    pub column: u32,
}

/// Where an ordering is written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Origin {
    /// The ordering's name.
    pub place: Place,
    /// Whether that is elsewhere than among the call's arguments.
    pub is_passed: bool,
    /// Whether it was only picked as the one place in the source that fits.
    pub is_inferred: bool,
}

impl Library {
    /// Traces an ordering. `stack` is called only if the answer may depend on it, and gives the
    /// user's frames, the innermost first, continued by those that spawned the thread.
    pub fn trace(
        &mut self,
        argument: Argument<'_>,
        stack: &mut dyn FnMut() -> Vec<Frame>,
    ) -> Option<Origin> {
        let mut trace = Trace {
            library: self,
            argument,
            frames: LazyCell::new(stack),
            steps: 0,
            is_passed: false,
            is_inferred: false,
        };
        let place = trace.start()?;
        Some(Origin { place, is_passed: trace.is_passed, is_inferred: trace.is_inferred })
    }
}

/// The names from which an expression may have the value that was seen. `None` if it cannot be told.
type Names = Option<BTreeSet<Place>>;

/// An expression, and how it is used.
#[derive(Clone)]
struct Lead {
    file: Rc<File>,
    span: Span,
    /// The element of it that is wanted, if it is an array or tuple.
    element: Option<usize>,
    callers: Callers,
}

/// Where to learn who called the function that an expression is in.
#[derive(Clone)]
enum Callers {
    /// In the frames below that of the operation's call.
    BelowCall,
    /// In the frames from this one on.
    From(usize),
    /// It is the call of the `#[track_caller]` function at this token.
    Known(Rc<File>, usize),
    /// Only in the source.
    Unknown,
}

struct Trace<'a, F> {
    library: &'a mut Library,
    argument: Argument<'a>,
    frames: LazyCell<Vec<Frame>, F>,
    steps: usize,
    is_passed: bool,
    is_inferred: bool,
}

fn only(names: Names) -> Option<Place> {
    names.filter(|names| names.len() == 1)?.pop_first()
}

impl<F: FnOnce() -> Vec<Frame>> Trace<'_, F> {
    fn start(&mut self) -> Option<Place> {
        let Argument { call, method, .. } = self.argument;
        let is_operation = |name: &str| {
            let is_part = LOOPS.contains(&name) && matches!(method, "load" | "compare_exchange");
            is_part || name.trim_end_matches("_tracked") == method.trim_end_matches("_tracked")
        };
        let file = self.library.file(&call.file);
        let callee = file.callee(call.line, call.column);
        if let Some(name) = callee.filter(|&name| is_operation(file.word(name)))
            && let Some(place) = only(self.operation(&file, name, Callers::BelowCall))
        {
            return Some(place);
        }
        // The call is that of a `#[track_caller]` wrapper, or of a macro.
        self.is_passed = true;
        for index in 0..self.frame_of_call().unwrap_or(0) {
            if let Some((file, name)) = self.call_in_frame(index, is_operation) {
                return only(self.operation(&file, name, Callers::From(index + 1)));
            }
        }
        self.is_inferred = true;
        let callee = callee?;
        let bodies = file.find(file.word(callee)).filter_map(|name| file.body(name));
        let is_call = |&at: &usize| is_operation(file.word(at)) && file.arguments(at).is_some();
        let mut names = BTreeSet::new();
        for name in bodies.flatten().filter(is_call).filter(|&name| name != callee) {
            names.extend(self.operation(&file, name, Callers::Known(file.clone(), callee))?);
        }
        only(Some(names))
    }

    fn frame_of_call(&mut self) -> Option<usize> {
        let call = self.argument.call;
        let file = self.library.file(&call.file);
        let is_call = |frame: &Frame| {
            frame.line == call.line && Rc::ptr_eq(&self.library.file(&frame.file), &file)
        };
        self.frames.iter().position(is_call)
    }

    fn call_in_frame(
        &mut self,
        index: usize,
        is_wanted: impl Fn(&str) -> bool,
    ) -> Option<(Rc<File>, usize)> {
        let frame = &self.frames[index];
        let file = self.library.file(&frame.file);
        let name = file.call_near(frame.line, frame.column, is_wanted)?;
        Some((file, name))
    }

    /// Follows the right argument of a call of the modelled operation itself.
    fn operation(&mut self, file: &Rc<File>, name: usize, callers: Callers) -> Names {
        let is_loop = LOOPS.contains(&file.word(name));
        let has_two = is_loop || file.word(name).starts_with("compare_exchange");
        let is_first = has_two && self.argument.role == Role::Update;
        self.follow_argument(
            file,
            name,
            usize::from(is_loop) + usize::from(is_first),
            None,
            callers,
        )
    }

    fn follow_argument(
        &mut self,
        file: &Rc<File>,
        name: usize,
        from_end: usize,
        element: Option<usize>,
        callers: Callers,
    ) -> Names {
        // With fewer arguments it is another function of the same name.
        let Some(span) = file.arguments(name)?.into_iter().nth_back(from_end) else {
            return Some(BTreeSet::new());
        };
        self.follow(Lead { file: file.clone(), span, element, callers })
    }

    fn follow(&mut self, mut lead: Lead) -> Names {
        self.steps += 1;
        let file = lead.file.clone();
        let first = lead.span.find(|&at| !matches!(file.word(at), "&" | "*"))?;
        let last = Some(lead.span.end - 1).filter(|_| self.steps <= MAX_STEPS)?;
        lead.span = first..last + 1;
        let is_path = (first..=last).all(|at| file.is_name(at) == ((at - first) % 2 == 0))
            && (first + 1..last).step_by(2).all(|at| file.word(at) == "::");
        if is_path && Strength::ALL.iter().any(|it| it.name() == file.word(last)) {
            let fits = file.word(last) == self.argument.value.name();
            return Some(fits.then(|| file.place(last)).into_iter().collect());
        }
        self.is_passed = true;
        let open = file.partner(last);
        let index = |at| file.word(at).parse().ok().filter(|_| lead.element.is_none());
        match (file.word(first), file.before(last), file.word(last)) {
            _ if is_path && first == last => self.variable(lead),
            _ if is_path => self.constant(&lead, file.word(last)),
            ("if" | "match", _, "}") => self.arms(&lead),
            ("[" | "(", ..) if open == first => {
                let span = file.parts(file.inside(open), false).into_iter().nth(lead.element?)?;
                self.follow(Lead { span, element: None, ..lead })
            }
            (_, ".", name) if file.is_name(last) => self.field(&lead, name),
            (_, ".", _) => {
                self.follow(Lead { span: first..last - 1, element: Some(index(last)?), ..lead })
            }
            (.., "]") if open + 2 == last => {
                self.follow(Lead { span: first..open, element: Some(index(open + 1)?), ..lead })
            }
            _ => None,
        }
    }

    fn variable(&mut self, lead: Lead) -> Names {
        let (file, at) = (lead.file.clone(), lead.span.start);
        match file.binding(at) {
            Binding::Value(span, None) => self.follow(Lead { span, ..lead }),
            Binding::Value(span, element) if lead.element.is_none() => {
                self.follow(Lead { span, element, ..lead })
            }
            Binding::Parameter { function, from_end } => {
                self.parameter(&lead, file.word(function), from_end)
            }
            Binding::Item => self.constant(&lead, file.word(at)),
            Binding::Value(..) | Binding::Opaque => None,
        }
    }

    fn parameter(&mut self, lead: &Lead, function: &str, from_end: usize) -> Names {
        let first = match &lead.callers {
            Callers::BelowCall => self.frame_of_call().map(|index| index + 1),
            Callers::From(index) => Some(*index),
            Callers::Known(file, name) => {
                return self.follow_argument(file, *name, from_end, lead.element, Callers::Unknown);
            }
            Callers::Unknown => None,
        };
        for index in first.map_or(0..0, |first| first..self.frames.len()) {
            if let Some((file, name)) = self.call_in_frame(index, |name| name == function) {
                return self.follow_argument(
                    &file,
                    name,
                    from_end,
                    lead.element,
                    Callers::From(index + 1),
                );
            }
        }
        self.is_inferred = true;
        let test = self.argument.test.and_then(|test| test.rsplit("::").next());
        self.each(lead, function, |trace, file, name| {
            let is_elsewhere =
                test.zip(file.test_around(name)).is_some_and(|(ours, it)| ours != it);
            // A wrapper may have the name of the method that it calls.
            let is_own = Rc::ptr_eq(file, &lead.file)
                && file.until(name + 2, &[]).contains(&lead.span.start);
            if is_elsewhere || is_own || file.arguments(name).is_none() {
                return Some(BTreeSet::new());
            }
            trace.follow_argument(file, name, from_end, lead.element, Callers::Unknown)
        })
    }

    fn constant(&mut self, lead: &Lead, name: &str) -> Names {
        self.each(lead, name, |trace, file, at| {
            if !matches!(file.before(at), "const" | "static") {
                return Some(BTreeSet::new());
            }
            let span = file.until(file.until(at, &["=", ";"]).end + 1, &[";"]);
            trace.follow(Lead {
                file: file.clone(),
                span,
                element: lead.element,
                callers: Callers::Unknown,
            })
        })
    }

    /// Follows what each struct expression gives a field of this name.
    fn field(&mut self, lead: &Lead, name: &str) -> Names {
        self.is_inferred = true;
        self.each(lead, name, |trace, file, at| {
            let whole = file.until(at, &[]);
            let is_field = matches!(file.before(at), "{" | ",") && file.word(whole.end) == "}";
            let span = match file.word(at + 1) {
                "=" if file.before(at) == "." => return None,
                ":" if is_field && !file.is_declaration(file.partner(whole.end)) => {
                    file.until(at + 2, &[","])
                }
                "," | "}" if is_field => at..at + 1,
                _ => return Some(BTreeSet::new()),
            };
            trace.follow(Lead {
                file: file.clone(),
                span,
                element: lead.element,
                callers: Callers::Unknown,
            })
        })
    }

    /// The names that are the value of an arm, if every arm is a name.
    fn arms(&mut self, lead: &Lead) -> Names {
        let file = &lead.file;
        let is_match = file.word(lead.span.start) == "match";
        let mut names = BTreeSet::new();
        for at in lead.span.clone().filter(|&at| file.word(at) == if is_match { "=>" } else { "{" })
        {
            names.extend(self.follow(Lead { span: file.until(at + 1, &[","]), ..lead.clone() })?);
        }
        Some(names)
    }

    /// Joins what `follow` makes of each `word` in the files that are likely to have it.
    fn each(
        &mut self,
        lead: &Lead,
        word: &str,
        mut follow: impl FnMut(&mut Self, &Rc<File>, usize) -> Names,
    ) -> Names {
        let Argument { call, check, .. } = self.argument;
        let mut files =
            vec![lead.file.clone(), self.library.file(&call.file), self.library.file(&check.file)];
        files.sort_by(|a, b| a.name.cmp(&b.name));
        files.dedup_by(|a, b| Rc::ptr_eq(a, b));
        let mut names = BTreeSet::new();
        for file in &files {
            for at in file.find(word) {
                names.extend(follow(self, file, at)?);
            }
        }
        Some(names)
    }
}
