//! What `render` draws.

use crate::support::command::{Folder, TOWN, TOWN_TRACKS};

const RED: &str = "#ff1e1e";
const GREEN: &str = "#1ed232";

fn attribute<'a>(element: &'a str, name: &str) -> &'a str {
    element.split(&format!(" {name}=\"")).nth(1).unwrap().split('"').next().unwrap()
}

fn number(element: &str, name: &str) -> f64 {
    attribute(element, name).parse().unwrap()
}

/// The pixels of each line of one colour.
fn lines(svg: &str, color: &str) -> Vec<Vec<[f64; 2]>> {
    let point = |text: &str| <[_; 2]>::from(text.split_once(',').unwrap()).map(|it| it.parse().unwrap());
    let lines =
        svg.lines().filter(|line| line.starts_with("<polyline") && attribute(line, "stroke") == color);
    lines.map(|line| attribute(line, "points").split(' ').map(point).collect()).collect()
}

#[test]
fn render_draws_the_frame_with_a_legend_and_a_scale_bar() {
    let svg = Folder::new().run(&["render", "--map", TOWN, TOWN_TRACKS, "--at", "4.04"]).ok();
    let mut reader = quick_xml::Reader::from_str(&svg);
    while reader.read_event().unwrap() != quick_xml::events::Event::Eof {}
    for text in [
        ">t = 4 s, 8 entities<",
        ">ego",
        ">truck: 102 s=34.0 d=+0.00<",
        ">parked: no_lanelet_nearby<",
        ">path: lane follow<",
        " m, y is up<",
    ] {
        assert!(svg.contains(text), "{text}");
    }
    Folder::new()
        .run(&["render", "--map", TOWN, TOWN_TRACKS, "--at", "99"])
        .fails_with("has no rows in the second up to t = 99");
}

#[test]
fn render_centres_on_an_entity_or_a_place_and_draws_what_happened() {
    let render = |options: &[&str]| {
        Folder::new().run(&[&["render", "--map", TOWN, TOWN_TRACKS, "--at", "4"], options].concat())
    };
    let close = render(&["--center", "bus", "--extent", "20", "--future", "3"]).ok();
    assert!(close.contains(">bus") && !close.contains(">van") && close.contains(">what happened<"));
    let placed = render(&["--center", "55,20", "--extent", "20"]).ok();
    assert!(placed.contains(">van") && !placed.contains(">bus") && !placed.contains(">what happened<"));
    render(&["--center", "tram"]).fails_with("the frame has `bike`, `bus`");
}

#[test]
fn stop_line_has_the_colour_of_its_light_for_each_direction() {
    let lengths = |lamps: &str| {
        let folder = Folder::new();
        folder.write("lights.csv", format!("t,group_id,color,shape\n{lamps}"));
        let view = ["--at", "1", "--center=-19,3", "--extent", "20", "--signals", "lights.csv"];
        let svg = folder.run(&[&["render", "--map", TOWN, TOWN_TRACKS][..], &view].concat()).ok();
        // Two lanes of 3.5 m lead up to the line, and a metre has 50 pixels.
        let metres =
            |color| lines(&svg, color).iter().map(|line| (line[1][1] - line[0][1]) / 50.0).sum::<f64>();
        [RED, GREEN].map(|color| (metres(color) * 10.0).round() / 10.0)
    };
    assert_eq!(lengths(""), [0.0, 0.0]);
    assert_eq!(lengths("0,701,red,circle\n"), [7.0, 0.0]);
    assert_eq!(lengths("0,701,red,circle\n0.5,701,green,circle\n"), [0.0, 7.0]);
    assert_eq!(lengths("0,701,red,circle\n0,701,green,right_arrow\n"), [4.7, 2.3]);
}

#[test]
fn every_lanelet_gets_its_id_or_is_counted() {
    let render = |options: &[&str]| Folder::new().run(&[&["render", "--map", TOWN], options].concat()).ok();
    let ids = crate::support::command::lanelets(TOWN.as_ref());
    let count =
        |svg: &str| ids.iter().map(|it| svg.matches(&format!(">{}</text>", it["id"])).count()).sum::<usize>();
    assert_eq!(count(&render(&[])), 0);
    assert_eq!(count(&render(&["--lanelet-ids"])), ids.len());
    let far = render(&["--lanelet-ids", "--extent", "3000"]);
    assert!(far.contains(&format!(">lanelet ids left out: {}<", ids.len() - count(&far))));
    let off_middle = render(&["--lanelet-ids", "--center=-97,2", "--extent", "10"]);
    assert!(off_middle.contains(">101</text>") && !off_middle.contains(">102</text>"));
}

#[test]
fn after_counts_from_the_first_frame() {
    let rows =
        (0..50).map(|step| format!("{},car,{},1.75,0,10,0\n", 1.7e9 + f64::from(step) / 10.0, step - 90));
    let folder = Folder::new();
    folder.write("in.csv", format!("t,id,x,y,yaw,vx,vy\n{}", rows.collect::<String>()));
    let render =
        |time: &[&str]| folder.run(&[&["render", "--map", TOWN, "in.csv", "--future=1"], time].concat());
    let svg = render(&["--after", "2.3"]).ok();
    assert_eq!(svg, render(&["--at", "1700000002.3"]).ok());
    assert!(svg.contains(">car: 101 s=33.0 ") && svg.contains(">2.3 s after the start<"));
    render(&["--at", "2.3"]).fails_with("it starts at t = 1700000000, and --after counts from there");
    render(&["--at", "1", "--after", "1"]).fails_with("cannot be used with");
}

#[test]
fn file_name_of_another_format_is_refused() {
    let folder = Folder::new();
    folder.run(&["render", "--map", TOWN, "-o", "town.png"]).fails_with("render writes SVG only");
    folder.run(&["render", "--map", TOWN, "-o", "town.SVG"]).ok();
    assert_eq!(folder.shell("ls -A").ok(), "town.SVG\n");
}

#[test]
fn legend_best_guess_and_numbered_names_are_not_cut_off() {
    let row = |name: &str, x: f64| format!("1700000000.25,{name},{x},1.75,0,30,0\n");
    let rows = row("oncoming_delivery_van_1", -95.0) + &row("oncoming_delivery_van_2", -80.0);
    let folder = Folder::new();
    let svg = folder
        .write("in.csv", format!("t,id,x,y,yaw,vx,vy\n{rows}"))
        .run(&["render", "--map", TOWN, "in.csv"])
        .ok();
    assert!(svg.contains(">oncoming_del.._van_1") && svg.contains(">oncoming_del.._van_2"));
    let [whole, drawing] = svg.lines().filter(|line| line.starts_with("<svg")).collect::<Vec<_>>()[..] else {
        panic!("the drawing lies within the picture")
    };
    let boldest =
        svg.lines().filter(|line| line.ends_with(r#"opacity="1.00"/>"#)).collect::<Vec<_>>().join("\n");
    let best_guesses = lines(&boldest, "#28dcbe");
    assert_eq!(best_guesses.len(), 2);
    assert!(best_guesses.concat().iter().all(|[x, _]| (0.0..number(drawing, "width")).contains(x)));
    for text in svg.split("<g transform").nth(1).unwrap().split("<text").skip(1) {
        let letters = text.split(['>', '<']).nth(1).unwrap().len() as f64;
        assert!(
            number(drawing, "width") + number(text, "x") + 7.8 * letters < number(whole, "width"),
            "{text}"
        );
        assert!(number(text, "y") < number(whole, "height"), "{text}");
    }
}
