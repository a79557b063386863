// oxc makes no CommonJS. This turns its output into what TypeScript would have written, so that the
// two engines agree on the order of loads, on cycles and on the `exports` object.
import type {
  ExportAllDeclaration,
  ExportDefaultDeclaration,
  ExportNamedDeclaration,
  ImportDeclaration,
  ImportExpression,
  ModuleExportName,
  Node,
  VariableDeclaration,
} from "oxc-parser";
import { edit } from "../edit/script.js";
import type { Edit, Script } from "../model/script.js";
import { Ast } from "../parse/ast.js";
import { boundNames, type Identifier, isWritten, literalText } from "../parse/nodes.js";
import { tryParse } from "../parse/parse.js";
import { literal } from "../util/text.js";
import { declareHelpers, type Helper, HELPER_NAMES } from "./commonjs-helpers.js";
import type { EmitSettings } from "./settings.js";

type Load = ImportDeclaration | ExportAllDeclaration | ExportNamedDeclaration;

/** The module has a rare form that is left to TypeScript. */
class NotConverted extends Error {}

const USE_STRICT = '"use strict";\n';
const MARKER = 'Object.defineProperty(exports, "__esModule", { value: true });\n';

/** Nothing for a module that TypeScript must convert. */
export function toCommonJs(script: Script, settings: EmitSettings): Script | undefined {
  const parsed = tryParse(script.code, { sourceType: "module", needsTree: true });
  if (parsed.errors.length) return undefined;
  try {
    const ast = new Ast("", script.code, "module", parsed);
    const { header, edits } = new Conversion(ast, settings).run();
    return edit(script, edits, script.map !== undefined, header);
  } catch (thrown) {
    if (thrown instanceof NotConverted) return undefined;
    throw thrown;
  }
}

const nameOf = (node: ModuleExportName): string =>
  node.type === "Identifier" ? node.name : node.value;

const member = (object: string, key: string): string =>
  /^[a-z_$][\w$]*$/i.test(key) ? `${object}.${key}` : `${object}[${literal(key)}]`;

const assignmentTo = (names: string[]): string =>
  names.map((name) => `${member("exports", name)} = `).join("");

const getter = (name: string, value: string): string =>
  ` Object.defineProperty(exports, ${literal(name)}, { enumerable: true, get: function () { return ${value}; } });`;

const isLoad = (node: Node): node is Load => "source" in node && node.source !== null;

const isModuleStatement = ({ type }: Node): boolean => /^(?:Import|Export)/.test(type);

class Conversion {
  readonly #edits: Edit[] = [];
  readonly #helpers = new Set<Helper>();
  readonly #madeNames = new Set<string>();
  /** The top-level functions, which are exported before the module runs. */
  readonly #functions = new Set<string>();
  /** By each top-level name, the names that it is exported under. */
  readonly #exportsOf = new Map<string, string[]>();
  /** The exports that start as `undefined`, in order. */
  readonly #unset: string[] = [];
  #hoisted = "";

  constructor(
    private readonly ast: Ast,
    private readonly settings: EmitSettings,
  ) {}

  run(): { header: string; edits: Edit[] } {
    const { ast, settings } = this;
    const { body } = ast.program;
    if (HELPER_NAMES.some((name) => ast.identifiers(name).length)) throw new NotConverted();
    if (!settings.tscFormat && hasLateLoad(body)) throw new NotConverted();
    this.#findExports(body);
    for (const statement of body) this.#convert(statement);
    if (settings.tscFormat === "commonjs")
      for (const load of ast.dynamicImports) this.#convertDynamicImport(load);

    const isModule =
      settings.tscFormat === "node" || body.some(isModuleStatement) || ast.metas.length > 0;
    const header = [
      isModule || settings.alwaysStrict ? USE_STRICT : directivesOf(body),
      declareHelpers(this.#helpers),
      isModule ? MARKER : "",
      this.#unset.length ? `${assignmentTo(this.#unset.toReversed())}void 0;\n` : "",
      this.#hoisted,
    ];
    return { header: header.join(""), edits: this.#edits };
  }

  #replace(start: number, end: number, text: string): void {
    this.#edits.push({ start, end, text });
  }

  #append({ end }: Node, text: string): void {
    if (text) this.#replace(end, end, text);
  }

  #newName(stem: string): string {
    for (let n = 1; ; n++) {
      const name = `${stem}_${n}`;
      if (this.#madeNames.has(name) || this.ast.identifiers(name).length) continue;
      this.#madeNames.add(name);
      return name;
    }
  }

  /** The text before and after a value that goes through a helper. */
  #through(helper: Helper | undefined): [string, string] {
    if (!helper || (helper !== "__exportStar" && !this.settings.esModuleInterop)) return ["", ""];
    this.#helpers.add(helper);
    return [`${helper}(`, helper === "__exportStar" ? ", exports)" : ")"];
  }

  #findExports(body: Node[]): void {
    for (const statement of body) {
      const declaration = "declaration" in statement ? statement.declaration : statement;
      if (declaration?.type === "FunctionDeclaration" && declaration.id)
        this.#functions.add(declaration.id.name);
    }
    const add = (local: string | undefined, name: string): void => {
      if (local !== undefined)
        this.#exportsOf.set(local, [...(this.#exportsOf.get(local) ?? []), name]);
      if (local === undefined || !this.#functions.has(local)) this.#unset.push(name);
    };
    for (const statement of body) {
      if (statement.type === "ExportAllDeclaration" && statement.exported)
        add(undefined, nameOf(statement.exported));
      if (statement.type !== "ExportNamedDeclaration") continue;
      for (const { local, exported } of statement.specifiers)
        add(statement.source ? undefined : nameOf(local), nameOf(exported));
      for (const { name } of declaredBy(statement.declaration)) add(name, name);
    }
    for (const name of this.#exportsOf.keys()) {
      const declarations = this.#usesOf(name).filter(isDeclared);
      if (declarations.length !== 1 || !isAtTopLevel(declarations[0])) throw new NotConverted();
    }
  }

  #usesOf(name: string): Identifier[] {
    const { ast } = this;
    return ast
      .identifiers(name)
      .filter((id) => id.parent!.type !== "ExportSpecifier")
      .filter((id) => ast.variableOf(id)?.scope === ast.program);
  }

  #convert(statement: Node): void {
    switch (statement.type) {
      case "ImportDeclaration":
        return this.#convertImport(statement);
      case "ExportAllDeclaration":
        return statement.exported
          ? this.#require(statement, assignmentTo([nameOf(statement.exported)]), "__importStar")
          : this.#require(statement, "", "__exportStar");
      case "ExportDefaultDeclaration":
        return this.#convertDefault(statement);
      case "ExportNamedDeclaration":
        if (statement.source) return this.#convertReexport(statement);
        this.#replace(statement.start, statement.declaration?.start ?? statement.end, "");
        return statement.declaration ? this.#export(statement.declaration, true) : undefined;
      default:
        return this.#export(statement, false);
    }
  }

  /** The specifier stays where it is, so that a message about it finds its place. */
  #require(statement: Load, before: string, helper?: Helper, after = ""): void {
    const [open, close] = this.#through(helper);
    this.#replace(statement.start, statement.source!.start, `${before}${open}require(`);
    this.#replace(statement.source!.end, statement.end, `)${close};${after}`);
  }

  #variableFor({ source }: Load): string {
    const stem = source!.value.slice(source!.value.lastIndexOf("/") + 1);
    return this.#newName(stem.replace(/^(?=\d)|\W/g, "_"));
  }

  #convertImport(statement: ImportDeclaration): void {
    const { specifiers } = statement;
    if (statement.phase) throw new NotConverted();
    if (!specifiers.length) return this.#require(statement, "");
    const namespace = specifiers.find(({ type }) => type === "ImportNamespaceSpecifier");
    const variable = namespace?.local.name ?? this.#variableFor(statement);
    const keys = new Set<string>();
    let exported = "";
    for (const specifier of specifiers) {
      const isNamed = specifier.type === "ImportSpecifier";
      const key = isNamed ? nameOf(specifier.imported) : "default";
      const value = specifier === namespace ? variable : member(variable, key);
      keys.add(key);
      for (const id of specifier === namespace ? [] : this.#usesOf(specifier.local.name))
        if (id.parent !== specifier) this.#replaceUse(id, value);
      for (const name of this.#exportsOf.get(specifier.local.name) ?? [])
        exported += isNamed ? getter(name, value) : ` ${assignmentTo([name])}${value};`;
    }
    const forDefault = namespace || keys.size > 1 ? "__importStar" : "__importDefault";
    const helper = keys.has("default") ? forDefault : undefined;
    this.#require(statement, `const ${variable} = `, helper, exported);
  }

  #convertReexport(statement: ExportNamedDeclaration): void {
    const variable = this.#variableFor(statement);
    const getters = statement.specifiers.map(({ local, exported }) => {
      const key = nameOf(local);
      const [open, close] = this.#through(key === "default" ? "__importDefault" : undefined);
      return getter(nameOf(exported), member(open + variable + close, key));
    });
    this.#require(statement, `var ${variable} = `, undefined, getters.join(""));
  }

  #convertDefault(statement: ExportDefaultDeclaration): void {
    const { declaration } = statement;
    if (declaration.type !== "FunctionDeclaration" && declaration.type !== "ClassDeclaration") {
      // The expression may stand in parentheses, of which the tree has no node.
      const keywords = /export\s+default\b/y;
      keywords.lastIndex = statement.start;
      if (!keywords.test(this.ast.code)) throw new NotConverted();
      return this.#replace(statement.start, keywords.lastIndex, "exports.default =");
    }
    this.#replace(statement.start, declaration.start, "");
    const name = declaration.id?.name ?? this.#newName("default");
    if (!declaration.id) {
      const keywords = /class|(?:async\s+)?function(?:\s*\*)?/y;
      keywords.lastIndex = declaration.start;
      if (!keywords.test(this.ast.code)) throw new NotConverted();
      this.#replace(keywords.lastIndex, keywords.lastIndex, ` ${name}`);
    }
    this.#exportsOf.set(name, ["default", ...(this.#exportsOf.get(name) ?? [])]);
    this.#exportDefinition(declaration, name);
  }

  /** `hasKeyword` says that `export` stands before the declaration. */
  #export(declaration: Node, hasKeyword: boolean): void {
    if (declaration.type === "VariableDeclaration") this.#exportVariables(declaration, hasKeyword);
    else for (const { name } of declaredBy(declaration)) this.#exportDefinition(declaration, name);
  }

  #exportDefinition(declaration: Node, name: string): void {
    const assignments = this.#assignmentsOf(name);
    if (!assignments) return;
    if (declaration.type === "FunctionDeclaration") this.#hoisted += `${assignments}\n`;
    else this.#append(declaration, assignments);
    this.#followWrites(name, this.#exportsOf.get(name)!);
  }

  #assignmentsOf(local: string): string {
    const names = this.#exportsOf.get(local) ?? [];
    return names.map((name) => ` ${assignmentTo([name])}${local};`).join("");
  }

  /** `export let a = 1, b = a` becomes `let a = 1; exports.a = a; let b = exports.a; …`. */
  #exportVariables(declaration: VariableDeclaration, hasKeyword: boolean): void {
    const { declarations, kind } = declaration;
    for (const [n, declarator] of declarations.entries()) {
      const locals = boundNames(declarator.id).filter(({ name }) => this.#exportsOf.has(name));
      for (const { name } of locals) {
        const names = this.#exportsOf.get(name)!;
        this.#followWrites(name, hasKeyword ? names.filter((each) => each !== name) : names);
        // The variable lives in `exports`, where another module can replace it.
        for (const id of hasKeyword ? this.#usesOf(name) : [])
          if (!isWithin(id, declarator.id)) this.#replaceUse(id, member("exports", name));
      }
      if (!locals.length || !declarator.init) continue;
      const assignments = locals.map(({ name }) => this.#assignmentsOf(name)).join("");
      const next = declarations.at(n + 1);
      if (next) this.#replace(declarator.end, next.start, `;${assignments} ${kind} `);
      else this.#append(declaration, assignments);
    }
  }

  /** Each assignment to a variable also sets the exports that are copies of it. */
  #followWrites(local: string, names: string[]): void {
    for (const id of names.length ? this.#usesOf(local) : []) {
      if (!isWritten(id) || isDeclared(id)) continue;
      const assignment = id.parent!;
      if (assignment.type !== "AssignmentExpression") throw new NotConverted();
      this.#replace(assignment.start, assignment.start, assignmentTo(names));
    }
  }

  #replaceUse(id: Identifier, value: string): void {
    const parent = id.parent!;
    const isCalled =
      (parent.type === "CallExpression" && parent.callee === id) ||
      (parent.type === "TaggedTemplateExpression" && parent.tag === id);
    const holder =
      parent.type === "AssignmentPattern" && parent.left === id ? parent.parent! : parent;
    const key = holder.type === "Property" && holder.shorthand ? `${id.name}: ` : "";
    this.#replace(id.start, id.end, isCalled ? `(0, ${value})` : key + value);
  }

  #convertDynamicImport(load: ImportExpression): void {
    const { source } = load;
    if (load.options || load.phase) throw new NotConverted();
    const [open, close] = this.#through("__importStar");
    const [before, after] =
      literalText(source) === undefined
        ? ["Promise.resolve(`${", `}\`).then(s => ${open}require(s)${close})`]
        : [`Promise.resolve().then(() => ${open}require(`, `)${close})`];
    this.#replace(load.start, source.start, before);
    this.#replace(source.end, load.end, after);
  }
}

function declaredBy(declaration: Node | null): Identifier[] {
  switch (declaration?.type) {
    case "VariableDeclaration":
      return declaration.declarations.flatMap(({ id }) => boundNames(id));
    case "FunctionDeclaration":
    case "ClassDeclaration":
      return boundNames(declaration.id);
    default:
      return [];
  }
}

const isWithin = (node: Node, outer: Node): boolean =>
  outer.start <= node.start && node.end <= outer.end;

/** The statement that declares a name, if this use of it is the declaration. */
function declarationOf(id: Identifier): Node | undefined {
  for (let node: Node | null | undefined = id.parent; node; node = node.parent)
    if (node.type.endsWith("Declaration")) {
      const isImported = node.type === "ImportDeclaration";
      return isImported || declaredBy(node).includes(id) ? node : undefined;
    }
  return undefined;
}

const isDeclared = (id: Identifier): boolean => declarationOf(id) !== undefined;

function isAtTopLevel(id: Identifier): boolean {
  const parent = declarationOf(id)!.parent!;
  return parent.type === "Program" || isModuleStatement(parent);
}

const isDirective = (node: Node): boolean => "directive" in node && Boolean(node.directive);

/** Helpers go before a script's own "use strict", which must therefore be said again. */
const directivesOf = (body: Node[]): string =>
  body.some((node) => "directive" in node && node.directive === "use strict") ? USE_STRICT : "";

/** Whether some statement would run before an import, unless that is moved up. */
function hasLateLoad(body: Node[]): boolean {
  const firstOther = body.findIndex((node) => !isLoad(node) && !isDirective(node));
  return firstOther >= 0 && body.findLastIndex(isLoad) > firstOther;
}
