/** Usage: tsx scripts/uplink-trial/main.ts [ROUNDS] [SEED], after a build. */
import { crashTrial } from "./crashes";

const [rounds = 200, seed = 1] = process.argv.slice(2).map(Number);
if (!Number.isInteger(rounds) || rounds < 1 || !Number.isInteger(seed)) {
  console.error("usage: uplink-trial [ROUNDS] [SEED], both whole numbers");
  process.exit(2);
}
const report = await crashTrial(rounds, seed);
console.log(JSON.stringify(report));
process.exitCode = report.faults.length === 0 ? 0 : 1;
