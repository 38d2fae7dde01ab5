import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { scratchFolder } from "./files";

const tshark = (...args) =>
  execFileSync("tshark", ["-n", ...args], { encoding: "utf8", maxBuffer: 1 << 28, stdio: "pipe" });

/** A capture with each frame in a datagram of its own. */
export function captureOf(frames) {
  const path = join(scratchFolder(), "frames.pcap");
  const input = frames.map((frame) => `0000 ${frame.toString("hex").replace(/../g, "$& ")}\n`).join("");
  execFileSync("text2pcap", ["-q", "-u", "4713,4713", "-", path], { input, stdio: "pipe" });
  return path;
}

/** All the bytes that the PMU sent. */
export function deviceBytes(path) {
  const fields = ["-T", "fields", "-e", "tcp.payload", "-e", "udp.payload"];
  const hex = tshark("-r", path, "-Y", "tcp.srcport == 4712 || udp.srcport == 4713", ...fields);
  return Buffer.from(hex.replace(/\s/g, ""), "hex");
}

const numbers = (text, pattern) => [...text.matchAll(pattern)].map((match) => Number(match[1]));

/** Each data frame with a correct checksum, as tshark reads it. */
export function tsharkDataFrames(path) {
  const sections = tshark("-r", path, "-O", "synphasor").split("\nIEEE C37.118 Synchrophasor Protocol, ");
  return sections
    .filter((section) => section.startsWith("Data Frame [correct]"))
    .map((section) => {
      const [head, ...stations] = section.split("Station: ");
      const second = Date.parse(/SOC time stamp: (.*)\.0+ UTC/.exec(head)[1].concat(" UTC")) / 1000;
      return {
        time: second + numbers(head, /Fraction of second: (\S+)/g)[0] / 1000,
        pmus: stations.map((text) => ({
          station: /^"(.*)"/.exec(text)[1].trim(),
          stat: [...text.matchAll(/^ +([01. ]{19}) = /gm)].reduce(
            (bits, [, mask]) => bits | Number.parseInt(mask.replaceAll(" ", "").replaceAll(".", "0"), 2),
            0,
          ),
          phasors: [...text.matchAll(/Phasor #\d+: "(.*)", *(\S+?)([VA]) ∠ *(\S+)°/g)].map(
            ([, name, size, unit, angle]) => ({
              name: name.trim(),
              kind: unit === "V" ? "voltage" : "current",
              magnitude: Number(size),
              angleDeg: Number(angle),
            }),
          ),
          frequencyHz: numbers(text, /actual frequency(?: value)?: ([\d.]+)/gi)[0],
          rocofHzPerS: numbers(text, /Rate of change of frequency: (-?[\d.]+)/g)[0],
          analogs: numbers(text, /Analog value #\d+: ".*", (-?[\d.]+)/g),
          digitals: numbers(text, /Digital status word #\d+: (0x\w+)/g),
        })),
      };
    });
}

/** For each packet, "good" if it is a frame with a right checksum and nothing malformed. */
export function tsharkVerdicts(path) {
  const lines = tshark(
    "-r",
    path,
    "-T",
    "fields",
    "-e",
    "synphasor.checksum.status",
    "-e",
    "_ws.malformed",
    "-e",
    "_ws.expert.message",
  );
  return lines
    .split("\n")
    .slice(0, -1)
    .map((line) => (line.trim() === "1" ? "good" : line));
}

/** The named fields of each frame that we sent on a TCP connection, each field as the list of its values. */
export function tsharkFields(frames, protocol, fields) {
  const path = join(scratchFolder(), "sent.pcap");
  const input = frames.map((frame) => `0000 ${frame.toString("hex").replace(/../g, "$& ")}\n`).join("");
  execFileSync("text2pcap", ["-q", "-T", "4000,40000", "-", path], { input, stdio: "pipe" });
  const names = fields.flatMap((field) => ["-e", field]);
  const text = tshark("-r", path, "-d", `tcp.port==4000,${protocol}`, "-T", "fields", "-E", "aggregator=|", ...names);
  return text
    .split("\n")
    .slice(0, -1)
    .map((line) => line.split("\t").map((cell) => (cell ? cell.split("|") : [])));
}
