/** Values that distant parts of the page share, such as the charts' cursor and the header's switches. */
import { useEffect, useState } from "preact/hooks";

export interface SharedValue<Value> {
  get(): Value;
  set(value: Value): void;
  /** A hook that draws its component again at each change. */
  use(): Value;
}

export function sharedValue<Value>(first: Value, onChange?: (value: Value) => void): SharedValue<Value> {
  let current = first;
  const listeners = new Set<(value: Value) => void>();
  return {
    get: () => current,
    set(value) {
      current = value;
      onChange?.(value);
      for (const listener of listeners) listener(value);
    },
    use() {
      const [, setSeen] = useState(current);
      useEffect(() => {
        listeners.add(setSeen);
        setSeen(current);
        return () => listeners.delete(setSeen);
      }, []);
      return current;
    },
  };
}

/** A switch that is off at first, and that the browser remembers. */
export function rememberedSwitch(key: string): SharedValue<boolean> {
  const isOn = withStorage((storage) => storage.getItem(key)) === "on";
  return sharedValue(isOn, (value) => withStorage((storage) => storage.setItem(key, value ? "on" : "off")));
}

/** A browser may refuse storage, above all to a report that is opened as a file. The switch then lasts for the visit. */
function withStorage<Result>(use: (storage: Storage) => Result): Result | null {
  try {
    return use(window.localStorage);
  } catch {
    return null;
  }
}
