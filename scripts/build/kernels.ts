/** Compiles the SIMD kernels into the module that `#kernels` names. The binary is inlined, so no file need be found. */
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

const root = join(import.meta.dirname, "../..");
const folder = join(root, "daemon/numerics/kernels");
const output = join(root, "build/kernels.mjs");
/**
 * The memory starts at 64 MB, of which only the pages in use are resident. Growing it detaches its buffer, and once any
 * buffer has been detached V8 recompiles all code with a check at each access to a typed array.
 */
const MEMORY = ["--initialMemory", "1024"];
const FLAGS = ["--enable", "simd", "--runtime", "stub", "--use", "abort=", "-O3", "--noAssert", ...MEMORY];

async function compiled(): Promise<Buffer> {
  const { main: compile } = await import("assemblyscript/asc");
  let binary = Buffer.alloc(0);
  const { error, stderr } = await compile(["index.ts", "--baseDir", folder, "--outFile", "kernels.wasm", ...FLAGS], {
    writeFile(_name, contents) {
      binary = Buffer.from(contents);
    },
  });
  if (error) throw new Error(`the kernels do not compile:\n${stderr.toString()}`);
  return binary;
}

// The compiler takes several seconds to load, so it is skipped if nothing has changed.
const hash = createHash("sha256");
const sources = readdirSync(folder).map((name) => join(folder, name));
for (const path of [...sources, import.meta.filename, join(root, "package.json")]) hash.update(readFileSync(path));
const stamp = `// Built from sources with the hash ${hash.digest("hex")}`;

if (!(existsSync(output) && readFileSync(output, "utf8").startsWith(stamp))) {
  const lines = [
    stamp,
    `const binary = Buffer.from("${(await compiled()).toString("base64")}", "base64");`,
    "export const kernels = new WebAssembly.Instance(new WebAssembly.Module(binary)).exports;",
  ];
  mkdirSync(dirname(output), { recursive: true });
  writeFileSync(output, `${lines.join("\n")}\n`);
}
