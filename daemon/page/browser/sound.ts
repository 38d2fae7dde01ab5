/** The audible alarm. */
import { useEffect, useState } from "preact/hooks";
import { rememberedSwitch } from "./shared-value";

export const isSoundOn = rememberedSwitch("modewatch-sound");

const CHIME = { tonesHz: [880, 660], toneS: 0.2, everyS: 3, volume: 0.3 };
const GESTURES = ["pointerup", "keydown"];

/** Chimes while the switch is on and `isCalling`. Returns true while the browser holds the sound back until a click. */
export function useSound(isCalling: boolean): boolean {
  const isOn = isSoundOn.use();
  const [audio, setAudio] = useState<AudioContext | null>(null);
  const [isRunning, setIsRunning] = useState(false);

  useEffect(() => {
    if (!isOn) return;
    const own = new AudioContext();
    const resume = (): void => void own.resume();
    const noteState = (): void => setIsRunning(own.state === "running");
    own.onstatechange = noteState;
    noteState();
    for (const gesture of GESTURES) addEventListener(gesture, resume);
    setAudio(own);
    return () => {
      for (const gesture of GESTURES) removeEventListener(gesture, resume);
      own.onstatechange = null;
      setAudio(null);
      void own.close();
    };
  }, [isOn]);

  useEffect(() => {
    if (!audio || !isCalling) return;
    // A loop needs no timer, which a browser would slow down in a hidden tab.
    const source = new AudioBufferSourceNode(audio, { buffer: chimeOf(audio), loop: true });
    source.connect(audio.destination);
    source.start();
    return () => source.stop();
  }, [audio, isCalling]);

  return audio !== null && !isRunning;
}

function chimeOf(audio: AudioContext): AudioBuffer {
  const { tonesHz, toneS, everyS, volume } = CHIME;
  const buffer = audio.createBuffer(1, everyS * audio.sampleRate, audio.sampleRate);
  const samples = buffer.getChannelData(0);
  const length = Math.floor(toneS * audio.sampleRate);
  for (const [rank, hz] of tonesHz.entries())
    for (let at = 0; at < length; at++)
      samples[rank * length + at] =
        volume * Math.sin((Math.PI * at) / length) * Math.sin((2 * Math.PI * hz * at) / audio.sampleRate);
  return buffer;
}
