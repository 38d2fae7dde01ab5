/** Sends commands to sites through the broker, and matches their replies. */
import { randomBytes } from "node:crypto";
import * as z from "zod";
import { printable } from "../../../drivers/samples/input-error";
import { topicPath } from "../../reports/mqtt/topics";

/** A capture's name becomes the name of a download. */
const fileName = z.string().regex(/^[\w.-]{1,200}$/);

const replySchema = z.object({
  requestId: z.string(),
  ok: z.boolean(),
  error: z.string().max(300).transform(printable).optional(),
  files: z
    .array(z.object({ name: fileName, bytes: z.number() }))
    .max(200)
    .optional(),
  more: z.boolean().optional(),
  totalBytes: z.number().optional(),
  data: z.string().optional(),
  crc32: z.number().optional(),
});

export type SiteReply = Omit<z.output<typeof replySchema>, "requestId">;

const REPLY_WAIT_MS = 20_000;
const NO_REPLY =
  "no answer came. Check that the site has mqtt.commands enabled, that the broker lets the hub write to its command topic, and that their clocks agree.";

export class SiteCommands {
  /** By the reply's topic and the request's id, so that no site can answer for another. */
  private readonly waiting = new Map<string, (reply: SiteReply) => void>();

  constructor(
    private readonly publish: (topic: string, payload: string) => void,
    private readonly now: () => number,
  ) {}

  /** Never rejects. `by` is the user's name. */
  send(site: string, command: object, by: string): Promise<SiteReply> {
    const requestId = `hub-${randomBytes(9).toString("base64url")}`;
    const key = `${topicPath(site, "reply")} ${requestId}`;
    return new Promise((resolve) => {
      const finish = (reply: SiteReply): void => {
        clearTimeout(timer);
        this.waiting.delete(key);
        resolve(reply);
      };
      const timer = setTimeout(finish, REPLY_WAIT_MS, { ok: false, error: NO_REPLY }).unref();
      this.waiting.set(key, finish);
      this.publish(topicPath(site, "command"), JSON.stringify({ v: 1, requestId, time: this.now(), by, ...command }));
    });
  }

  /** Takes any bytes. */
  takeReply(topic: string, payload: Buffer): void {
    if (this.waiting.size === 0) return;
    try {
      const { requestId, ...reply } = replySchema.parse(JSON.parse(payload.toString()));
      this.waiting.get(`${topic} ${requestId}`)?.(reply);
    } catch {
      // The request that it may belong to ends by its own timer.
    }
  }
}
