import path from "node:path";
import { timingOf } from "../analyze/nodes.js";
import type { PathAccess, PathUse } from "../analyze/trace.js";
import { Tree } from "../analyze/tree.js";
import { ANY } from "../analyze/values.js";
import type { Module } from "../bundle/module.js";
import type { Package } from "../bundle/packages.js";
import { siteIn } from "../bundle/sites.js";
import { needsCompiling } from "../bundle/source.js";
import { warnings } from "../diagnostics/catalogue.js";
import { isVague, patternToRegExp, splitGlob, splitPattern } from "./globs.js";
import { hasSecretName, isPaperwork, isScript } from "./kinds.js";
import { neighboursNamedBy } from "./neighbours.js";
import { ancestorsOf, contains, isInstalled } from "./paths.js";
import type { Plan } from "./plan.js";
import type { Request } from "./shipment.js";
import { widen } from "./widen.js";

/** One use of a path, with all that deciding about it needs. */
export interface Wish extends Request {
  use: PathUse;
  access: PathAccess;
  /** The module that uses the path, and the package that the path starts in. */
  user: Module;
  home: Package;
}

const VERBS: Record<PathAccess, string> = {
  read: "read",
  list: "listed",
  copy: "copied",
  write: "written",
  probe: "looked for",
  script: "started",
  command: "run",
  handed: "handed on",
  stored: "named",
};
const STARTS_SCRIPTS = /\b(?:[wW]orker|fork|spawn|exec[A-Z]\w+|isMainThread|process\.send|[pP]ool|Piscina)/;

/** Decides which files ship for the paths that the program's modules name. */
export class NamedPaths {
  readonly #written = new Set<string>();
  readonly #done = new Map<object, Set<string>>();

  constructor(private readonly plan: Plan) {}

  add(uses: PathUse[]): void {
    const fresh = uses.filter(({ node, path: { base, text }, access }) => this.isFirst(node, [base, text, access]));
    for (const use of fresh) if (use.access === "write") this.#written.add(targetOf(use));
    const served = new Set(fresh.filter((use) => this.#follow(this.#wishFor(use))).map(({ node }) => node));
    for (const use of fresh) if (!served.has(use.node)) this.#reportMissing(use);
  }

  /** Whether this is the first time that these details are seen for a subject. */
  isFirst(subject: object, details: unknown[]): boolean {
    const keys = this.#done.get(subject) ?? new Set();
    const before = keys.size;
    this.#done.set(subject, keys.add(details.join("\n")));
    return keys.size > before;
  }

  #wishFor(use: PathUse): Wish {
    const { graph, context } = this.plan;
    const user = graph.moduleAt(Tree.of(use.node).file);
    const site = user.bundled ? () => siteIn(context, user, use.node) : undefined;
    return {
      use,
      access: use.access,
      user,
      home: context.packages.at(use.path.base),
      site,
      reason: { text: `is ${VERBS[use.access]} by`, by: user.file },
    };
  }

  #reportMissing(use: PathUse): void {
    const { user, site } = this.#wishFor(use);
    const target = targetOf(use);
    const needsFile =
      /^(?:read|list|script)$/.test(use.access) &&
      !use.path.embedded &&
      !target.includes(ANY) &&
      timingOf(use.node) === "on-load";
    if (needsFile && user.certain && !user.owner.installed && !this.#written.has(target))
      this.plan.context.report(warnings.missingFile(target, site!()));
  }

  /** Returns whether the path names anything that exists. */
  #follow(wish: Wish): boolean {
    const { context, shipment } = this.plan;
    const { use, access, home } = wish;
    const target = targetOf(use);
    if (use.path.embedded && access !== "command" && !(access === "handed" && isScript(target))) return true;
    const known = target.includes(ANY) ? splitPattern(use.path.base, textOf(use)).folder : target;
    // What a dependency looks for above itself belongs to the project that runs it.
    if (home.installed && !contains(home.root, known) && (!isInstalled(known) || path.basename(known).startsWith("@")))
      return true;
    if (!target.includes(ANY) && this.#isEmittedByUser(wish, target)) return true;
    if (path.basename(target) === "package.json" && !shipment.isWithinReach(target)) return true;

    const before = shipment.files.size + shipment.stubs.size + shipment.folders.size;
    const exists =
      access === "write"
        ? this.#prepareFolder(known === target ? path.dirname(target) : known)
        : target.includes(ANY)
          ? this.#pattern(wish)
          : this.#exact(wish, target);
    const ships =
      shipment.files.has(context.inputs.follow(known)?.real ?? "") ||
      shipment.folders.has(known) ||
      before !== shipment.files.size + shipment.stubs.size + shipment.folders.size;
    if (ships || shipment.stubs.has(known)) this.#tie(wish);
    return exists;
  }

  #isEmittedByUser({ use, user }: Wish, target: string): boolean {
    const decision = this.plan.context.options.customEmit?.(target, { id: user.file, isRequire: false });
    if (typeof decision === "string")
      user.source.edits.push({ start: use.node.start, end: use.node.end, text: decision });
    return decision === false || typeof decision === "string";
  }

  #tie({ use, home }: Wish): void {
    const { shipment } = this.plan;
    const { base, text } = use.path;
    const climbs = /^(?:\.\.(?:\/|$))*/.exec(path.posix.normalize(`./${text}`))![0];
    if (!home.installed) shipment.ties.add(path.resolve(base, climbs));
    // The system walks `a/../b` step by step, so `a` must exist.
    if (use.node.type !== "CallExpression" && use.node.type !== "NewExpression" && climbs)
      shipment.addEmptyFolder(base, "used");
  }

  #prepareFolder(folder: string): boolean {
    const existing = ancestorsOf(folder).find((each) => this.plan.context.inputs.follow(each));
    if (existing) this.plan.shipment.addEmptyFolder(existing, "used");
    return true;
  }

  /** A folder that holds the code itself, or a whole package, is too wide to ship on the strength of one mention. */
  isWide(folder: string, { use, home }: Wish): boolean {
    const { graph, context } = this.plan;
    if (
      contains(folder, use.path.base) ||
      path.basename(folder) === "node_modules" ||
      contains(folder, graph.entry.file)
    )
      return true;
    const holdsSource =
      !home.installed && use.access === "stored" && graph.bundled.some(({ file }) => contains(folder, file));
    return (
      holdsSource ||
      (context.packages.at(folder).root === folder && (home.installed || isInstalled(folder)) && folder === home.root)
    );
  }

  #exact(wish: Wish, target: string): boolean {
    const { context, shipment } = this.plan;
    const { access } = wish;
    const found = context.inputs.follow(target);
    if (access === "script" || !found) return this.#script(wish, target) || this.#absent(wish, target);
    const isOnlyOutput = this.#written.has(target) || (target.endsWith(".log") && access !== "read");
    if (isOnlyOutput && (access === "stored" || access === "probe" || access === "handed"))
      return this.#prepareFolder(found.stats.isDirectory() ? target : path.dirname(target));
    if (found.stats.isFile()) this.#file(wish, target, found.real);
    else if (access === "probe" && !hasSecretName(path.basename(target))) shipment.addEmptyFolder(target, "used");
    else if (this.isWide(found.real, wish)) widen(this.plan, wish, found.real);
    else this.addFolder(wish, target);
    return true;
  }

  #file(wish: Wish, target: string, real: string): void {
    const { graph, scripts } = this.plan;
    const { access, user, reason } = wish;
    // In a whole library made into one file, the file's own name seems to reach every helper that reads one.
    const isLibrary = user.owner.installed && user.source.script.code.length > 2 ** 20;
    if (real === user.file && (isLibrary || access === "handed" || access === "stored")) {
      if (!isLibrary && STARTS_SCRIPTS.test(user.source.script.code)) scripts.expose(user, reason, false);
      if (access === "handed" || user.owner.installed)
        widen(this.plan, { ...wish, access: "stored" }, path.dirname(real), access === "handed");
      return;
    }
    const module = isScript(real) ? graph.moduleAt(real) : undefined;
    const isCode =
      module &&
      ((module.bundled &&
        access !== "read" &&
        access !== "copy" &&
        (access === "probe" || module.source.format === "module" || module === graph.entry)) ||
        (needsCompiling(real) && access === "command"));
    if (isCode) {
      this.plan.shipment.addLinks(target);
      scripts.expose(module, reason, false);
    } else this.addFile(wish, target);
  }

  /** Ships one file with the neighbours that it names. */
  addFile(wish: Wish, file: string): void {
    const { context, shipment } = this.plan;
    const pending = new Map<string, Request>([[file, wish]]);
    for (const [each, request] of pending) {
      const real = shipment.addFile(each, request);
      if (real === undefined) continue;
      this.#noteScripts(wish, [real]);
      for (const neighbour of neighboursNamedBy(context, real, shipment.files.get(real)!.stats.size)) {
        if (!pending.has(neighbour)) pending.set(neighbour, { reason: { text: "is named in", by: real } });
      }
    }
  }

  /** Ships a folder, or the part that `wanted` picks. A listing only needs a bundled script's name, so that gets a stub. */
  addFolder(wish: Wish, folder: string, wanted?: (name: string, isFolder: boolean) => boolean): string[] {
    const { graph, shipment, scripts, context } = this.plan;
    const isStubbed = (name: string): boolean => {
      const module = graph.modules.get(path.join(context.inputs.follow(folder)?.real ?? folder, name));
      const stands =
        module?.bundled &&
        isScript(name) &&
        (wish.access === "list" ||
          wish.access === "probe" ||
          module === graph.entry ||
          (needsCompiling(name) && wish.access === "handed"));
      if (stands) scripts.expose(module, wish.reason, false);
      return Boolean(stands);
    };
    const isLeftover = (name: string): boolean =>
      !wish.home.installed &&
      (this.#written.has(path.join(folder, name)) || name.endsWith(".log")) &&
      wish.access !== "read";
    const shipped = shipment.addFolder(
      folder,
      wish,
      (name, isFolder) => (wanted?.(name, isFolder) ?? true) && (isFolder || (!isLeftover(name) && !isStubbed(name))),
      !wanted,
    );
    this.#noteScripts(wish, shipped);
    return shipped;
  }

  #noteScripts({ access, reason }: Wish, shipped: string[]): void {
    if (access !== "read" && access !== "copy") this.plan.scripts.mayRun(shipped, reason);
  }

  /** A worker or child, which may be named without its extension, or as `.js` where the source is TypeScript. */
  #script(wish: Wish, target: string): boolean {
    const { context, graph, scripts, shipment } = this.plan;
    if (!/^(?:script|handed|stored|command)$/.test(wish.access)) return false;
    const { file } = context.resolver.resolve(path.dirname(target), target, "require+ts");
    if (file === undefined || (!isScript(file) && wish.access !== "script")) return false;
    if (!shipment.isWithinReach(file)) return Boolean(shipment.addFile(file, wish)) || true;
    const module = graph.moduleAt(file);
    shipment.addLinks(target);
    if (!needsCompiling(file) && wish.access !== "script") this.addFile(wish, file);
    else
      scripts.expose(
        module,
        wish.reason,
        wish.access === "script" && wish.user.certain,
        needsCompiling(file) ? this.#javaScriptName(wish, target, file) : file,
      );
    return true;
  }

  /** Node 20 will not start a `.ts` file as an ES module, so the literal that names one is changed to name its stub. */
  #javaScriptName({ user, use }: Wish, target: string, file: string): string {
    if (target !== file) return file.replace(/[jt]sx?$/, "js");
    const { code } = user.source.script;
    const at = code.indexOf(path.basename(file), use.node.start);
    if (at < 0 || at > use.node.end) return file;
    const end = at + path.basename(file).length;
    user.source.edits.push({ start: end - /[jt]sx?$/.exec(file)![0].length, end, text: "js" });
    return file.replace(/[jt]sx?$/, "js");
  }

  /** A path that names no file may be a glob, a name without its extension, or something that will be written. */
  #absent(wish: Wish, target: string): boolean {
    const { context } = this.plan;
    const { access, use } = wish;
    if (access !== "handed" && access !== "stored" && access !== "copy" && access !== "command") return false;
    if (/[*{]/.test(use.path.text)) {
      const { folder, matches, deep } = splitGlob(`.${use.path.text}`, use.path.base);
      const isSource = (name: string): boolean =>
        needsCompiling(name) && Boolean(matches?.(name.replace(/tsx?$/, "js")));
      return (
        this.addFolder(wish, folder, (name, isFolder) =>
          isFolder ? deep && !path.basename(name).startsWith(".") : Boolean(matches?.(name)) || isSource(name),
        ).length > 0
      );
    }
    const [folder, stem] = [path.dirname(target), `${path.basename(target)}.`];
    const variants = path.extname(target)
      ? []
      : context.inputs
          .list(folder)
          .filter((entry) => entry.isFile() && entry.name.startsWith(stem) && !isPaperwork(entry.name));
    for (const { name } of variants) this.addFile(wish, path.join(folder, name));
    if (access === "handed" && !wish.home.installed && !hasSecretName(path.basename(target)))
      this.plan.shipment.addEmptyFolder(folder, "used");
    return variants.length > 0;
  }

  #pattern(wish: Wish): boolean {
    const { context, scripts, graph } = this.plan;
    const { folder, rest } = splitPattern(wish.use.path.base, textOf(wish.use));
    const real = context.inputs.follow(folder)?.real;
    if (real === undefined) return false;
    const isWide = this.isWide(real, wish);
    if (isWide && isVague(rest)) return (widen(this.plan, wish, real), true);
    const fits = patternToRegExp(rest, !isWide, "(?:/.*)?");
    const depth = rest.split("/").length;
    const isOutput = (name: string): boolean =>
      [...this.#written].includes(targetOf(wish.use)) && wish.access !== "read" && name !== "";
    this.addFolder(wish, folder, (name, isFolder) => {
      if (isFolder)
        return !isWide || (!path.basename(name).startsWith(".") && (name.split("/").length < depth || fits.test(name)));
      if (
        !fits.test(name) ||
        isOutput(name) ||
        (isWide && isPaperwork(name) && !rest.endsWith(path.extname(name))) ||
        /(?:^|\/)package-lock\.json$/.test(name)
      )
        return false;
      if (wish.access !== "script") return true;
      if (isScript(name)) scripts.expose(graph.moduleAt(path.join(real, name)), wish.reason, false);
      return false;
    });
    return true;
  }
}

/** Inside a command, a path ends at the next space or quote. */
const textOf = ({ path: { text, embedded } }: PathUse): string => (embedded ? text.split(/[\s"']/)[0] : text);
const targetOf = (use: PathUse): string => path.resolve(use.path.base, `./${textOf(use)}`);
