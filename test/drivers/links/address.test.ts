import fc from "fast-check";
import { expect, test } from "vitest";
import { parseAddress } from "../../../drivers/links/address";
import { InputError } from "../../../drivers/samples/input-error";

test.each([
  ["tcp://10.0.0.5:4800?id=7734", { transport: "tcp", host: "10.0.0.5", port: 4800, idCode: 7734 }],
  ["TCP://pmu.local", { transport: "tcp", host: "pmu.local", port: 4712, idCode: null }],
  ["tcp://pmu?udp=10.0.0.1:4800&cfg=3", { commanded: true, udp: { host: "10.0.0.1", port: 4800 }, configNumber: 3 }],
  ["udp://10.0.0.1?pmu=10.0.0.5", { commanded: true, pmu: { host: "10.0.0.5", port: 4713 } }],
  ["serial:///dev/x?listen=true&scaleFloats=false", { commanded: false, scaleFloats: false }],
  ["udp://[::1]", { transport: "udp", host: "::1", port: 4713, idCode: null }],
  ["serial:///dev/my%20port?BAUD=9600&id=2", { transport: "serial", path: "/dev/my port", baud: 9600, idCode: 2 }],
])("%s is understood", (url, address) => expect(parseAddress(url)).toMatchObject(address));

test.each([
  ["10.0.0.5:4712", /not a valid URL/],
  ["http://pmu", /must start with/],
  ["tcp://pmu?id=0", /id must be a whole number from 1/],
  ["tcp://pmu?baud=9600", /unknown option "baud"/],
  ["tcp://pmu?udp=4713", /write udp=HOST:PORT/],
  ["tcp://pmu?angles=grad", /angles must be deg or rad/],
  ["serial://dev/ttyUSB0", /three slashes/],
  ["tcp://me:secret@pmu", /^a PMU takes no user name or password; remove them$/],
])("%s is refused with the reason", (url, message) => expect(() => parseAddress(url)).toThrow(message));

test("any text gives an address or an input error", () => {
  fc.assert(
    fc.property(fc.constantFrom("tcp://", "serial:///", "udp://h?", ""), fc.string(), (start, rest) => {
      try {
        expect(parseAddress(start + rest).transport).toMatch(/^(tcp|udp|serial)$/);
      } catch (error) {
        expect(error).toBeInstanceOf(InputError);
      }
    }),
    { numRuns: 1000 },
  );
});
