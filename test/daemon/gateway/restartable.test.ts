import { expect, test } from "vitest";
import { Restartable } from "../../../daemon/gateway/restartable";

function restartable() {
  const story = [];
  const start = ({ port }) => {
    story.push(`start ${port}`);
    return { close: async () => void story.push(`close ${port}`) };
  };
  return { story, own: new Restartable(start) };
}

test("a driver starts again only when its settings change, after the old one has closed", async () => {
  const { story, own } = restartable();
  for (const settings of [undefined, { port: 1 }, { port: 1 }, { port: 2 }, null, { port: 2 }])
    await own.follow(settings);
  await own.close();
  expect(story).toEqual(["start 1", "close 1", "start 2", "close 2", "start 2", "close 2"]);
});

test("a stop in the middle of a reload starts nothing, and closes nothing twice", async () => {
  const { story, own } = restartable();
  await own.follow({ port: 1 });
  await Promise.all([own.follow({ port: 2 }), own.close()]);
  expect(story).toEqual(["start 1", "close 1"]);
});
