//! Writes small PDFs: packed in an object stream, or encrypted.

use std::io::Write;

use flate2::Compression;
use flate2::write::ZlibEncoder;
use md5::{Digest, Md5};

/// The standard's padding for passwords.
const PADDING: &[u8; 32] = b"\x28\xBF\x4E\x5E\x4E\x75\x8A\x41\x64\x00\x4E\x56\xFF\xFA\x01\x08\
    \x2E\x2E\x00\xB6\xD0\x68\x3E\x80\x2F\x0C\xA9\xFE\x64\x53\x69\x7A";

const TO_UNICODE: &str = "begincmap 1 begincodespacerange <00> <FF> endcodespacerange 5 beginbfchar
    <41> <0416> <42> <00660066> <43> <FB01> <44> <05D0> <45> <05D1> endbfchar endcmap";

/// Each page has Helvetica as `/F`, and as `/M` with `ABCDE` mapped to `Ж`, `ff`, `ﬁ`, `א` and `ב`.
pub(crate) fn pdf(pages: &[&str], user_password: Option<&str>) -> Vec<u8> {
    let kids: String = (0..pages.len()).map(|page| format!("{} 0 R ", 3 + page)).collect();
    let first_stream = 3 + pages.len();
    let font = "/Type/Font/Subtype/Type1/BaseFont/Helvetica";
    let resources = format!("/Resources<</Font<</F<<{font}>>/M<<{font}/ToUnicode {first_stream} 0 R>>>>>>");
    let mut dictionaries =
        vec!["/Type/Catalog/Pages 2 0 R".into(), format!("/Type/Pages/Count {}/Kids[{kids}]", pages.len())];
    dictionaries.extend((1..=pages.len()).map(|page| {
        format!(
            "/Type/Page/Parent 2 0 R/MediaBox[0 0 600 800]{resources}/Contents {} 0 R",
            first_stream + page
        )
    }));
    let (mut index, mut packed) = (String::new(), String::new());
    for (position, dictionary) in dictionaries.iter().enumerate() {
        index += &format!("{} {} ", position + 1, packed.len());
        packed += &format!("<<{dictionary}>>\n");
    }
    let mut streams: Vec<_> =
        [&TO_UNICODE].into_iter().chain(pages).map(|data| (String::new(), (*data).into())).collect();
    streams.push((format!("/Type/ObjStm/N {}/First {}", dictionaries.len(), index.len()), index + &packed));

    let table_number = first_stream + streams.len();
    let row = |kind: u8, place: usize, position: usize| {
        [&[kind][..], &(place as u32).to_be_bytes(), &[position as u8]].concat()
    };
    let mut table = row(0, 0, 0);
    table.extend((0..dictionaries.len()).flat_map(|position| row(2, table_number - 1, position)));
    let key = user_password.map(file_key);
    let mut file = b"%PDF-1.5\n".to_vec();
    for (number, (entries, data)) in (first_stream..).zip(streams) {
        let mut data = deflate(data.as_bytes());
        if let Some(key) = &key {
            data = rc4(&Md5::digest([&key[..], &[number as u8, 0, 0, 0, 0]].concat())[..10], &data);
        }
        table.extend(row(1, file.len(), 0));
        write_stream(&mut file, number, &format!("{entries}/Filter/FlateDecode"), &data);
    }
    let table_start = file.len();
    table.extend(row(1, table_start, 0));
    let encrypt = key.map(|key| encryption_entry(&key)).unwrap_or_default();
    let entries = format!("/Type/XRef/W[1 4 1]/Size {}/Root 1 0 R/ID[(id)(id)]{encrypt}", table_number + 1);
    write_stream(&mut file, table_number, &entries, &table);
    file.extend(format!("startxref\n{table_start}\n%%EOF\n").bytes());
    file
}

fn write_stream(file: &mut Vec<u8>, number: usize, entries: &str, data: &[u8]) {
    file.extend(format!("{number} 0 obj\n<<{entries}/Length {}>>\nstream\n", data.len()).bytes());
    file.extend(data);
    file.extend(b"\nendstream\nendobj\n");
}

fn deflate(data: &[u8]) -> Vec<u8> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(data).and_then(|()| encoder.finish()).expect("memory")
}

fn file_key(password: &str) -> Vec<u8> {
    let padded = &[password.as_bytes(), PADDING].concat()[..32];
    Md5::digest([padded, &[b'o'; 32], &(-4_i32).to_le_bytes(), b"id"].concat())[..5].to_vec()
}

fn encryption_entry(key: &[u8]) -> String {
    let user: String = rc4(key, PADDING).iter().map(|byte| format!("{byte:02X}")).collect();
    format!("/Encrypt<</Filter/Standard/V 1/R 2/P -4/O({})/U<{user}>>>", "o".repeat(32))
}

fn rc4(key: &[u8], data: &[u8]) -> Vec<u8> {
    let mut state: Vec<usize> = (0..256).collect();
    let mut j = 0;
    for i in 0..256 {
        j = (j + state[i] + usize::from(key[i % key.len()])) % 256;
        state.swap(i, j);
    }
    let (mut i, mut j) = (0, 0);
    let encrypt = |byte: &u8| {
        i = (i + 1) % 256;
        j = (j + state[i]) % 256;
        state.swap(i, j);
        byte ^ state[(state[i] + state[j]) % 256] as u8
    };
    data.iter().map(encrypt).collect()
}
