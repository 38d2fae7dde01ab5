/** The library is CommonJS, whose names a bundled `import()` does not see without a module in between. */
export { SerialPort } from "serialport";
