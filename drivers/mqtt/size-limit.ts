/** What one broker's limit on the size of a message is known to be. It has no socket and no clock. */
import type { Message } from "./schedule";

/** A broker that states no limit just ends the connection. A bad link seldom does so this often on the same message. */
const CUTS_TO_BELIEVE = 3;
/** No limit is set under this, so a smaller message is lost for some other reason. */
const LEAST_LIMIT_BYTES = 200;
/**
 * The limit may have been raised, or the link may have been the cause, so the size is tried again after a delay that
 * doubles. It starts short if the broker has taken that size before.
 */
const RETRY_S = { first: 60, ifTakenBefore: 2, most: 600 };
/** The most that a PUBLISH packet adds to its topic and payload. */
const HEADER_BYTES = 10;

const bytesOf = ({ topic, payload }: Message): number =>
  HEADER_BYTES + Buffer.byteLength(topic) + Buffer.byteLength(payload);

export class SizeLimit {
  /** As an MQTT 5 broker gives it on connecting. */
  statedBytes: number | undefined;
  private mostTakenBytes = 0;
  private suspect = { topic: "", bytes: 0, cuts: 0, atS: 0 };

  /** The connection ended while this message was in transit. */
  noteCutOff(message: Message, nowS: number): void {
    const { topic, cuts } = this.suspect;
    const bytes = bytesOf(message);
    if (bytes < LEAST_LIMIT_BYTES) return;
    const isAgain = topic === message.topic || cuts >= CUTS_TO_BELIEVE;
    this.suspect = { topic: message.topic, bytes, cuts: isAgain ? cuts + 1 : 1, atS: nowS };
  }

  noteTaken(message: Message): void {
    this.mostTakenBytes = Math.max(this.mostTakenBytes, bytesOf(message));
    if (bytesOf(message) >= this.suspect.bytes) this.suspect.cuts = 0;
  }

  /** Why the message must not be sent now, or null. */
  objection(message: Message, nowS: number): string | null {
    const { statedBytes = Number.POSITIVE_INFINITY, suspect } = this;
    const bytes = bytesOf(message);
    const advice = "raise the broker's limit, which in Mosquitto is max_packet_size or message_size_limit";
    if (bytes > statedBytes) return `its size is ${bytes} bytes, and the broker takes ${statedBytes}; ${advice}`;
    if (suspect.cuts < CUTS_TO_BELIEVE || bytes < suspect.bytes) return null;
    const firstS = suspect.bytes <= this.mostTakenBytes ? RETRY_S.ifTakenBefore : RETRY_S.first;
    if (nowS - suspect.atS >= Math.min(RETRY_S.most, firstS * 2 ** (suspect.cuts - CUTS_TO_BELIEVE))) return null;
    return `its size is ${bytes} bytes, and the broker ends the connection on a message that large; ${advice}`;
  }
}
