/** The Debian packages that binaries need, read from the binaries. dpkg-shlibdeps does this for one architecture only. */
import { execFileSync } from "node:child_process";

const GLIBC_LIBRARY = /^(lib(c|m|dl|pthread|rt)|ld-linux-[\w-]+)\.so\.\d$/;
const GCC_LIBRARIES = ["libstdc++.so.6", "libgcc_s.so.1"];
const GCC_DEPENDS = ["libgcc-s1 (>= 4.2)", "libstdc++6 (>= 5.2)"];
/** The newest symbol versions that the releases in GCC_DEPENDS provide. */
const GCC_SYMBOLS = { GCC: "4.2.0", GLIBCXX: "3.4.21", CXXABI: "1.3.9" };

const compareVersions = new Intl.Collator("en", { numeric: true }).compare;

export function libraryDepends(binaries: string[]): string[] {
  const listing = execFileSync("readelf", ["--dynamic", "--version-info", "--wide", ...binaries], {
    encoding: "utf8",
    env: { ...process.env, LC_ALL: "C" },
    maxBuffer: 1 << 26,
  });
  const found = (pattern: RegExp): string[] => [...listing.matchAll(pattern)].map((match) => match[1]);
  const newest = (family: string): string =>
    found(new RegExp(`Name: ${family}_([\\d.]+)`, "g"))
      .sort(compareVersions)
      .at(-1) ?? "0";

  for (const library of found(/\(NEEDED\).*\[(.+)\]/g)) {
    if (!GLIBC_LIBRARY.test(library) && !GCC_LIBRARIES.includes(library))
      throw new Error(`the binaries need ${library}; add its Debian package to ${import.meta.filename}`);
  }
  for (const [family, known] of Object.entries(GCC_SYMBOLS)) {
    if (compareVersions(newest(family), known) > 0)
      throw new Error(`the binaries need ${family}_${newest(family)}; raise the versions in ${import.meta.filename}`);
  }
  return [`libc6 (>= ${newest("GLIBC")})`, ...GCC_DEPENDS];
}
