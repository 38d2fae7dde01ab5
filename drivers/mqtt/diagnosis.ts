/** Translates the MQTT library's and OpenSSL's errors into messages that say what to fix. */
import { messageOf, printable } from "../samples/input-error";

export const SILENT_LINK = "the link is silent: the broker does not acknowledge, so the connection is reopened";

const ADVICE: [RegExp, string][] = [
  [
    /Connection refused: (Not authorized|Bad user)/i,
    "the broker refused the login; check the user name and the password",
  ],
  [/Connection refused: .*protocol version/i, "the broker does not speak this MQTT version; check protocolVersion"],
  [/ALTNAME/, "the broker's certificate is not trusted, as it is for another host; check url"],
  [
    /CERT_HAS_EXPIRED|CERT_NOT_YET_VALID/,
    "the broker's certificate is not trusted at this date; check it and the clock",
  ],
  [/SELF_SIGNED|UNABLE_TO_(VERIFY|GET_ISSUER)|CERT_SIGNATURE/, "the broker's certificate is not trusted; check caFile"],
  [/ALERT_.*(CERTIFICATE|UNKNOWN_CA|DECRYPT)/, "the broker refused the client certificate; check certFile and keyFile"],
  [/WRONG_VERSION_NUMBER|before secure TLS/, "the TLS handshake failed; check that this is the broker's TLS port"],
  [/connack timeout/, "the link is silent: nothing answered the attempt to connect"],
  [/Keepalive timeout/, SILENT_LINK],
];

export function diagnose(error: unknown): string {
  // OpenSSL's own message contains addresses, which would make each repeat of a warning look new.
  const { code, reason } = (error ?? {}) as { code?: unknown; reason?: unknown };
  const message = printable(typeof reason === "string" ? reason : messageOf(error)).slice(0, 300);
  const advice = ADVICE.find(([pattern]) => pattern.test(`${code} ${message}`))?.[1];
  return advice ? `${advice} (${message})` : message;
}
