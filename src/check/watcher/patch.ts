type AnyFunction = (...args: unknown[]) => unknown;
type Wrapper = (args: unknown[], call: AnyFunction) => unknown;

/**
 * A function or a class with `wrapper` around its calls. A proxy keeps the name and the properties,
 * such as the one that `util.promisify` looks for.
 */
export function watching(original: object, wrapper: Wrapper): object {
  return new Proxy(original as AnyFunction, {
    apply: (target, self, args) => wrapper(args, (...given) => Reflect.apply(target, self, given)),
    construct: (target, args, kind) =>
      wrapper(args, (...given) => Reflect.construct(target, given, kind)) as object,
  });
}

/** Puts `wrapper` around a function, where this Node has it. */
export function around(owner: object, name: string, wrapper: Wrapper): void {
  const original: unknown = Reflect.get(owner, name);
  if (typeof original === "function") Reflect.set(owner, name, watching(original, wrapper));
}

/** Lets `listener` see the arguments of each call first. */
export function before(owner: object, name: string, listener: (...args: unknown[]) => void): void {
  around(owner, name, (args, call) => {
    listener(...args);
    return call(...args);
  });
}

/** An option of a call, whatever was given for its options. */
export const optionOf = (options: unknown, name: string): unknown =>
  Reflect.get(Object(options), name);
