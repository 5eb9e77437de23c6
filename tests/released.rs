//! What a released lzrig did on the command line, which every later one must do. `stored/api-1.rs` is the same for
//! the library.

use crate::support::{Desk, sample_data};

const FAMILIES_AND_NAMES: [(&str, &str); 2] = [
    (
        "original fast small",
        "kosinski kosinski-moduled saxman-68k saxman-z80 zxsc zxsc-screen zxsc-window zxsc-moveable",
    ),
    ("fast small", "kosinski-plus kosinski-plus-moduled yaz0-68k yaz0-z80"),
];

#[test]
fn the_released_commands_still_run() {
    let desk = Desk::new();
    for (name, bytes) in [("level.bin", 3000), ("art/one.bin", 500), ("title.scr", 6912)] {
        desk.write(name, sample_data(bytes));
    }
    for line in include_str!("stored/commands-1.txt").lines().filter(|line| !line.is_empty() && !line.starts_with('#'))
    {
        let (command, fields) = line.split_once(" => ").unwrap_or((line, ""));
        let (code, arguments) = command.split_once(' ').unwrap();
        let run = desk.run(arguments);
        assert_eq!(run.code, code.parse().ok(), "{line}\n{}{}", run.stdout, run.stderr);
        for field in fields.split_whitespace() {
            let (pointer, wanted) = field.split_once('=').map_or((field, None), |(at, value)| (at, Some(value)));
            let found = run.json().pointer(pointer).map(ToString::to_string);
            assert!(
                found.is_some() && (wanted.is_none() || found.as_deref() == wanted),
                "{command}: {field}: {found:?}"
            );
        }
    }
}

#[test]
fn the_released_routines_keep_their_names() {
    let listed = Desk::new().run("routines --json").exits(0).json();
    for (families, names) in FAMILIES_AND_NAMES {
        for name in families.split(' ').flat_map(|family| names.split(' ').map(move |name| format!("{family}/{name}")))
        {
            assert!(listed.as_array().unwrap().iter().any(|routine| routine["name"] == name), "{name}");
        }
    }
}
