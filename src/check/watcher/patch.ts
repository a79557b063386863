type AnyFunction = (...args: unknown[]) => unknown;

/**
 * Puts `wrapper` around a function, where this Node has it. A proxy keeps the name and the
 * properties, such as the one that `util.promisify` looks for.
 */
export function around(
  owner: object,
  name: string,
  wrapper: (args: unknown[], call: AnyFunction) => unknown,
): void {
  const original: unknown = Reflect.get(owner, name);
  if (typeof original !== "function") return;
  const proxy = new Proxy(original, {
    apply: (target, self, args) => wrapper(args, (...given) => Reflect.apply(target, self, given)),
    construct: (target, args, kind) =>
      wrapper(args, (...given) => Reflect.construct(target, given, kind)) as object,
  });
  Reflect.set(owner, name, proxy);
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
