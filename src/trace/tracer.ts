import type { Node } from "oxc-parser";
import { Ast } from "../parse/ast.js";
import {
  type Call,
  callOf,
  type FunctionNode,
  isCall,
  isFunction,
  isWritten,
  lastName,
  literalText,
  memberName,
  methodNameOf,
  partsOf,
} from "../parse/nodes.js";
import { distinct } from "./alternatives.js";
import { Evaluator } from "./evaluator.js";
import { callsGiven, emptyFlow, type Flow, ForwardWalk } from "./forward-walk.js";
import { LIMITS } from "./limits.js";
import { methodNamed } from "./methods.js";
import type { ProgramView } from "./program-view.js";
import {
  exportNamesOf,
  fieldGiven,
  readsOf,
  readsOfExport,
  readsOfField,
  usesArguments,
} from "./references.js";
import { stepFrom } from "./steps.js";
import { accessIn, addSinkUses, loadsAt, loadsInText, type PathAccess, type Uses } from "./uses.js";
import {
  hasBaseDir,
  isArray,
  isUnknown,
  modulePath,
  onlyClimbs,
  type Text,
  UNKNOWN,
  type Value,
  type ValueOf,
} from "./values.js";

/**
 * A loader that is a callback has its loads found, and printing or testing a path needs no file.
 */
const isHarmless = (callback: Value): boolean =>
  callback.kind === "require" ||
  (callback.kind === "builtin" && /^(?:console\.|Boolean$)/.test(callback.name));

const isComparable = (value: Value): boolean =>
  value.kind === "regexp" || isArray(value) || (value.kind === "text" && !isUnknown(value));

/**
 * Follows `__dirname`, `import.meta`, `require` and their kin forwards, through variables,
 * properties, calls and exports, to the places that use them. What they are worth there is the
 * evaluator's question.
 */
export class Tracer {
  readonly evaluator: Evaluator;
  /** Calls of `createRequire`, which must know about the bundle. */
  readonly createRequires = new Set<Call>();
  readonly #pending: Node[] = [];
  readonly #seen = new Set<Node>();
  readonly #pathSinks = new Map<Node, Map<PathAccess, Call | undefined>>();
  readonly #loadSinks = new Set<Node>();
  readonly #evaluations = new Set<Call>();
  readonly #exported = new Map<string, Set<string>>();
  readonly #returningPaths = new Set<FunctionNode>();
  /** The modules in which something new was found since the last answer. */
  readonly #touched = new Set<Ast>();

  readonly #placesLeft = new Map<Ast, number>();

  /** `onReach` hears of each module that a path or a loader gets into, before it is followed there. */
  constructor(
    private readonly program: ProgramView,
    private readonly onReach?: (file: string) => void,
  ) {
    this.evaluator = new Evaluator(program);
  }

  /** Whether a path or a loader was put into a global, where any module may find it. */
  get setsGlobals(): boolean {
    return this.evaluator.shared.size > 0;
  }

  add(ast: Ast): void {
    const free = ["__dirname", "__filename", "require", "module"].flatMap((name) => ast.free(name));
    const makers = [...ast.identifiers("createRequire"), ...ast.members("createRequire")].flatMap(
      (maker) => callOf(maker) ?? [],
    );
    const evaluations = [...ast.free("eval"), ...ast.free("Function")].flatMap(
      (id) => callOf(id) ?? [],
    );
    const plain = (node: Node): boolean =>
      node.parent?.type === "CallExpression" &&
      node.parent.callee === node &&
      literalText(node.parent.arguments[0]) !== undefined;
    const sources = [...free.filter((id) => !isWritten(id) && !plain(id)), ...ast.metas, ...makers];
    this.#spendPlaces(ast, -LIMITS.placesPerSource * sources.length);
    this.#pending.push(...sources, ...evaluations);
    for (const call of evaluations) this.#evaluations.add(call);
    this.#touched.add(ast);
    for (const load of ast.dynamicImports)
      if (literalText(load.source) === undefined) this.#loadSinks.add(load);
  }

  /** Follows `process.mainModule`, and the folder of `process.argv[1]`, as the entry's. */
  addStartedScript(ast: Ast): void {
    const { entry } = this.program;
    for (const member of ast.members("mainModule"))
      this.#suppose(member, { kind: "module", file: entry });
    for (const { parent } of ast.members("argv")) {
      const call =
        parent?.type === "MemberExpression" && memberName(parent) === "1"
          ? parent.parent
          : undefined;
      if (isCall(call) && lastName(call.callee) === "dirname")
        this.#suppose(parent!, { ...modulePath(entry), guessed: true });
    }
  }

  /**
   * Takes an expression for a folder, if nothing at all is known of it. Returns whether it does.
   */
  guess(node: Node, folder: Text): boolean {
    const values = this.evaluator.evaluate(node);
    const isKnown = values.some(
      (value) => value.kind === "text" && (value.base || value.fromOutside),
    );
    // The evaluator may see a path here that was lost on the way forwards.
    if (values.some(hasBaseDir) && !this.#seen.has(node)) return Boolean(this.#pending.push(node));
    if (isKnown || !values.some((value) => value === UNKNOWN || value.kind === "builtin"))
      return false;
    this.#suppose(node, { ...folder, guessed: true });
    return true;
  }

  #suppose(node: Node, value: Value): void {
    this.evaluator.supposed.set(node, [value]);
    this.#spendPlaces(Ast.of(node), -LIMITS.placesPerSource);
    this.#pending.push(node);
  }

  /** Returns whether the module had that many left. */
  #spendPlaces(ast: Ast, count: number): boolean {
    const left =
      this.#placesLeft.get(ast) ??
      (this.program.isInstalled(ast.file) ? LIMITS.placesInDependency : LIMITS.placesInProject);
    this.#placesLeft.set(ast, Math.max(0, left - count));
    return left >= count;
  }

  /**
   * The uses that may be new. More modules can bring more callers, so `hasGrown` says which files
   * to look at again.
   */
  trace(hasGrown: (file: string) => boolean): Uses {
    this.follow(hasGrown);
    return this.newUses(hasGrown);
  }

  /** The first half of `trace`. */
  follow(hasGrown: (file: string) => boolean): void {
    const { evaluator, program } = this;
    evaluator.variables.forget(true);
    for (const [file, names] of this.#exported)
      if (hasGrown(file))
        for (const name of names) this.#pending.push(...readsOfExport(program, file, name));
    for (const callee of this.#returningPaths)
      if (hasGrown(Ast.of(callee).file))
        this.#pending.push(...evaluator.variables.callersOf(callee).calls);
    for (let next = 0; next < this.#pending.length; next++) this.#visit(this.#pending[next]);
    this.#pending.length = 0;
    evaluator.variables.forget();
  }

  /** The second half. */
  newUses(hasGrown: (file: string) => boolean): Uses {
    const { evaluator } = this;
    const isStale = (node: Node): boolean =>
      this.#touched.has(Ast.of(node)) || hasGrown(Ast.of(node).file);
    const loads = [
      ...[...this.#loadSinks].filter(isStale).flatMap((node) => loadsAt(evaluator, node)),
      ...[...this.#evaluations].filter(isStale).flatMap((call) => loadsInText(evaluator, call)),
    ];
    const uses: Uses = { paths: [], loads };
    for (const [node, accesses] of this.#pathSinks)
      if (isStale(node)) addSinkUses(evaluator, node, accesses, uses);
    this.#touched.clear();
    return uses;
  }

  #visit(node: Node): void {
    if (this.#seen.has(node)) return;
    const values = this.evaluator.evaluate(node).filter((value) => this.evaluator.isTracked(value));
    if (!values.length) return;
    const ast = Ast.of(node);
    this.onReach?.(ast.file);
    this.#seen.add(node);
    this.evaluator.reached.set(node, values);
    if (
      isCall(node) &&
      values.some(({ kind }) => kind === "require") &&
      this.evaluator.calls
        .calleesOf(node)
        .some((callee) => callee.kind === "builtin" && callee.name === "module.createRequire")
    ) {
      this.createRequires.add(node);
    }
    this.#touched.add(ast);
    if (values.every(({ kind }) => kind !== "require") && !this.#spendPlaces(ast, 1))
      return this.#sink(node, "escapes-by-call");
    for (const name of exportNamesOf(node)) {
      this.#exported.set(ast.file, (this.#exported.get(ast.file) ?? new Set()).add(name));
      this.evaluator.variables.forget();
      this.#pending.push(...readsOfExport(this.program, ast.file, name));
      if (this.program.isInstalled(ast.file)) this.#sink(node, "escapes-by-store");
      else this.#store(node);
    }
    const field = fieldGiven(node);
    if (field !== undefined && field !== "exports") this.#flowIntoField(node, field, values);
    this.#flowIntoParent(node, values);
  }

  #flowIntoField(node: Node, field: string, values: Value[]): void {
    const { evaluator, program } = this;
    const ast = Ast.of(node);
    evaluator.variables.forget();
    // The object may be exported. Whether a reader elsewhere has that very object is the
    // evaluator's question.
    const readers = [
      ast,
      ...program.importersOf(ast.file, field, true).map((importer) => importer.ast),
    ];
    const target = node.parent?.type === "AssignmentExpression" ? node.parent.left : undefined;
    const [holder] = target?.type === "MemberExpression" ? evaluator.evaluate(target.object) : [];
    if (holder?.kind === "builtin" && (holder.name === "" || holder.name === "process.env")) {
      const name = holder.name ? `${holder.name}.${field}` : field;
      evaluator.shared.set(name, distinct([...(evaluator.shared.get(name) ?? []), ...values]));
      const near = program.astsNear(ast.file, new RegExp(field.replace(/\W/g, ".")));
      readers.push(...near);
      const hasItsOwn = (each: Ast): boolean =>
        each.sourceType === "commonjs" && /^(?:require|__\w+name)$/.test(field);
      this.#pending.push(...near.flatMap((each) => (hasItsOwn(each) ? [] : each.free(field))));
    }
    for (const reads of readers.map((reader) => readsOfField(reader, field)))
      if (reads.length <= LIMITS.fieldReads) this.#pending.push(...reads);
      else this.#sink(node, "escapes-by-call");
  }

  #flowIntoParent(node: Node, values: Value[]): void {
    const step = stepFrom(node);
    switch (step.kind) {
      case "callee":
        if (values.some(({ kind }) => kind === "require")) this.#loadSinks.add(step.call);
        return void this.#pending.push(step.call);
      case "argument":
        return this.#flowIntoCall(node, step.call, values);
      case "return":
        return this.#flowOut(node, step.from);
      case "same":
      case "text":
      case "spread":
        return void this.#pending.push(step.to);
      case "member":
        return this.#flowIntoMember(node, step.member);
      case "loop":
        return void this.#pending.push(...readsOf(step.target));
      case "bind":
        if (step.target.type === "MemberExpression") this.#store(node);
        if (step.result) this.#pending.push(step.result);
        return this.#flowIntoName(node, step.target);
      case "item": {
        const outer = step.array.parent;
        // As in `join.apply(path, [value])`.
        if (isCall(outer) && partsOf(outer).args.includes(node))
          return this.#flowIntoCall(node, outer, values);
        if (outer?.type === "ArrayExpression") this.#flowIntoStructure(node);
        return void this.#pending.push(step.array);
      }
      case "property":
      case "field":
        return this.#flowIntoStructure(node);
      case "escapes":
        return this.#sink(node, "escapes-by-call");
    }
  }

  #flowIntoStructure(node: Node): void {
    let holder = node.parent!;
    while (
      holder.parent &&
      /^(?:Property|ObjectExpression|ArrayExpression)$/.test(holder.parent.type)
    )
      holder = holder.parent;
    if (!isCall(holder.parent)) return this.#store(node);
    this.#pending.push(...this.#outOfHolder(node).nodes);
    // The call may make a new path of it, as `path.format` does.
    if (this.evaluator.calls.calleesOf(holder.parent).some(({ kind }) => kind === "builtin"))
      this.#pending.push(holder.parent);
    this.#handOver(node, holder.parent, undefined);
  }

  /**
   * Follows a value that is put into an object or an array: to where it is taken out, or its holder
   * is handed on.
   */
  #store(node: Node): void {
    this.#sink(node, "escapes-by-store");
    const flow = this.#outOfHolder(node);
    this.evaluator.variables.forget();
    this.#pending.push(...flow.nodes);
    if (flow.isLost) this.#sink(node, "escapes-by-call");
    for (const call of callsGiven(flow))
      if (call !== node.parent) this.#handOver(node, call, undefined);
  }

  /**
   * What a dependency names in its folder ships once it is stored, so only the folder itself is
   * worth the search.
   */
  #outOfHolder(node: Node): Flow {
    const isOwnPlace = (value: Value): boolean =>
      hasBaseDir(value) && (onlyClimbs(value) || value.module !== undefined);
    const isSpared =
      this.program.isInstalled(Ast.of(node).file) &&
      !this.evaluator.reached.get(node)!.some(isOwnPlace);
    return isSpared ? emptyFlow() : new ForwardWalk(this.evaluator).outOfHolder(node);
  }

  #flowIntoName(node: Node, target: Node): void {
    this.evaluator.variables.noteArrival(target, this.evaluator.reached.get(node) ?? []);
    this.#pending.push(...readsOf(target));
  }

  #flowIntoMember(node: Node, member: Extract<Node, { type: "MemberExpression" }>): void {
    const call = callOf(member);
    this.#pending.push(member);
    if (!call) return;
    this.#pending.push(call);
    const [callback] = call.arguments;
    if (callback && isFunction(callback))
      this.#pending.push(...callback.params.slice(0, 2).flatMap(readsOf));
    const isFollowed = this.evaluator
      .evaluate(call)
      .some((value) => this.evaluator.isTracked(value));
    const { inspects, passesTo, collects } = methodNamed(memberName(member));
    if (!isFollowed && !inspects) this.#sink(node, "escapes-by-store");
    // An array's paths also go to a callback that is given by its name.
    const isWalked = callback && passesTo && collects !== "result";
    if (!isWalked || !this.evaluator.reached.get(node)!.some(isArray)) return;
    const isSeen = isFunction(callback) || this.evaluator.evaluate(callback).every(isHarmless);
    if (!isSeen) this.#sink(node, "escapes-by-call", call);
  }

  #flowOut(node: Node, callee: FunctionNode): void {
    // What only passes through a function comes out at the calls that brought it, and those are
    // followed already.
    const { variables } = this.evaluator;
    const withoutArguments = { callee, args: callee.params.map(() => [UNKNOWN]), outer: undefined };
    const passesThrough =
      variables.trackedCallsOf(callee).length > 0 &&
      !this.evaluator
        .evaluate(node, withoutArguments)
        .some((value) => this.evaluator.isTracked(value));
    if (passesThrough) return void this.#pending.push(...variables.trackedCallsOf(callee));
    const { calls, open, exposed } = this.evaluator.variables.callersOf(callee);
    const getterOf =
      callee.parent && "kind" in callee.parent && callee.parent.kind === "get"
        ? fieldGiven(callee)
        : undefined;
    this.#returningPaths.add(callee);
    this.evaluator.variables.forget();
    const reads = getterOf === undefined ? [] : readsOfField(Ast.of(node), getterOf);
    this.#pending.push(...calls, ...reads);
    // A method that no code in sight calls is for a base class.
    const isUnused = callee.parent?.type === "MethodDefinition" && !calls.length && !reads.length;
    if (isUnused && !this.program.isInstalled(Ast.of(node).file))
      this.#sink(node, "escapes-by-call");
    if (isCall(callee.parent)) this.#pending.push(callee.parent);
    if (open || exposed || !calls.length) this.#sink(node, "escapes-by-store");
    // A closure may be kept in an array, or be returned itself, before it is called.
    if (!open || calls.length || fieldGiven(callee) !== undefined) return;
    const flow = new ForwardWalk(this.evaluator).from([callee]);
    this.#pending.push(...flow.nodes.flatMap((alias) => callOf(alias) ?? []));
    const isSeenThrough = (call: Call): boolean =>
      Boolean(methodNamed(methodNameOf(call)).collects);
    if (flow.isLost || !callsGiven(flow).every(isSeenThrough)) this.#sink(node, "escapes-by-call");
  }

  #flowIntoCall(node: Node, call: Call, values: Value[]): void {
    const { callee, args } = partsOf(call);
    const position = args.indexOf(node);
    this.#pending.push(call);
    if (position >= 0) return this.#handOver(node, call, position);
    // It is the `this` of `call` or `apply`, or the argument of some other method of that name.
    const isList = node === call.arguments.at(-1) && call.arguments.length > 1;
    if (values.some(hasBaseDir) || (isList && callee !== node))
      this.#sink(node, "escapes-by-call", call);
  }

  /**
   * `position` is that of the argument, or nothing when the value lies inside an object that is the
   * argument.
   */
  #handOver(node: Node, call: Call, position: number | undefined): void {
    const { callee } = partsOf(call);
    const name = methodNameOf(call);
    const { passesTo, stores, compares } = methodNamed(name);
    const objects = (): Value[] =>
      callee.type === "MemberExpression" ? this.evaluator.evaluate(callee.object) : [];
    const isRequire = this.evaluator.reached.get(node)?.some(({ kind }) => kind === "require");
    if (isRequire && position === 0 && passesTo) return void this.#loadSinks.add(node);
    const isCollected = (): boolean =>
      stores === true && (name === "push" || name === "unshift" || objects().every(isArray));
    for (const target of this.evaluator.calls.calleesOf(call)) {
      if (target.kind === "function" && this.#enter(node, call, target, position)) continue;
      if (target.kind === "require") {
        if (position === 0) this.#loadSinks.add(call);
      } else if (target.kind === "builtin" && /^(?:Map|Set)$/.test(target.name)) {
        this.#sink(node, "escapes-by-store");
      } else if (target.kind === "builtin") {
        const access = accessIn(call, target.name, position ?? -1) ?? "escapes-by-call";
        if (access !== "none") this.#sink(node, access, call);
      } else if (callee.type === "MemberExpression" && isCollected()) {
        if (position === undefined) this.#sink(node, "escapes-by-store");
        else this.#store(node);
        this.#pending.push(...readsOf(callee.object));
      } else if (!compares) this.#sink(node, "escapes-by-call", call);
      // The object is most likely a string or a list. If it is not, what the path names is there.
      else if (!objects().every(isComparable)) this.#sink(node, "escapes-by-store", call);
    }
  }

  /** Follows an argument into a function, and returns whether that accounts for it. */
  #enter(
    node: Node,
    call: Call,
    { node: callee, bound }: ValueOf<"function">,
    position: number | undefined,
  ): boolean {
    this.onReach?.(Ast.of(callee).file);
    const field = fieldGiven(node);
    if (position === undefined) {
      this.evaluator.variables.noteCall(callee, call);
      const reads = field === undefined ? [] : readsOfField(Ast.of(callee), field);
      if (reads.length > LIMITS.fieldReads) return false;
      this.#pending.push(...reads);
      const isOwnCode = reads.length > 0 && !this.program.isInstalled(Ast.of(callee).file);
      if (isOwnCode) this.#sink(node, "escapes-by-store");
      return isOwnCode;
    }
    const parameter = callee.params[position];
    if (!parameter || parameter.type === "RestElement" || bound) return false;
    this.evaluator.variables.noteCall(callee, call);
    this.#touched.add(Ast.of(callee));
    this.#flowIntoName(node, parameter);
    const isMoved = partsOf(call).args.some(
      ({ type }, n) => n <= position && type === "SpreadElement",
    );
    return !isMoved && !usesArguments(callee, position);
  }

  #sink(node: Node, access: PathAccess, call?: Call): void {
    this.#pathSinks.set(node, (this.#pathSinks.get(node) ?? new Map()).set(access, call));
  }
}
