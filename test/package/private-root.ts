import { scratchFolder } from "../support/files";
import { start, until } from "../support/processes";

/** Has its own /run, so that nothing in it can reach the machine's systemd. */
const SET_UP = `
  mount -t tmpfs tmpfs "$0"
  cd "$0"
  mkdir upper work root
  mount -t overlay overlay -o lowerdir=/,upperdir=upper,workdir=work root
  mount --rbind /dev root/dev
  mount -t proc proc root/proc
  mount -t tmpfs tmpfs root/run
  echo $$
  exec cat`;

/** A copy of this machine's root, whose changes are held in memory and seen by no other process. It ends with the test. */
export async function privateRoot() {
  const folder = scratchFolder();
  const holder = start(["unshare", "--mount", "--propagation", "private", "sh", "-ec", SET_UP, folder]);
  await until(() => holder.lines().length > 0 || holder.output.stderr);
  if (holder.output.stderr) throw new Error(holder.output.stderr);
  const [pid] = holder.lines();
  const env = { PATH: "/usr/sbin:/usr/bin:/sbin:/bin", LC_ALL: "C" };
  const inside = (...command) =>
    start(["nsenter", "--mount", "--target", pid, "chroot", `${folder}/root`, ...command], { env });

  /** Runs a script that must succeed, and returns what it printed. */
  async function sh(script) {
    const { code, stdout, stderr } = await inside("sh", "-ec", `exec </dev/null; ${script}`).ended;
    if (code !== 0) throw new Error(`${script}\nexited with ${code}:\n${stdout}${stderr}`);
    return (stdout + stderr).trim();
  }

  const outer = `/proc/${pid}/root${folder}`;
  return { inside, sh, pathTo: (path) => `${outer}/root${path}`, changes: `${outer}/upper` };
}
