// Raw EMG to emgnet, and its decisions to a servo, on an Arduino Uno or Nano (ATmega328P, 16 MHz).
// Sensors on A0, A1, ...; servo signal on pin 9. It compiles, but has not been run on a board.
#include <Arduino.h>

#include "frame.h"

const uint8_t CHANNELS = 1;
const uint16_t RATE_HZ = 1000;  // 500, 1000, 2000 or 4000
const uint32_t BAUD = 115200;

struct Pose {
  const char *gesture;
  uint8_t degrees;
};
const Pose POSES[] = {{"rest", 90}, {"fist", 170}, {"open", 10}, {"pinch", 130}};
const uint16_t HOLD_AFTER_MS = 300;  // without a fresh decision, the servo stops where it is
const uint8_t SERVO_STEP_MS = 5;     // per degree at full strength

const uint8_t BITS = 10;
const uint8_t ROWS = RATE_HZ / 125;  // a frame every 8 ms
const uint8_t PRESCALER = RATE_HZ < 2000 ? 128 : 32;
static_assert(F_CPU % (uint32_t(PRESCALER) * RATE_HZ) == 0 && F_CPU / PRESCALER / RATE_HZ <= 256,
              "Timer 2 cannot make this rate");
static_assert(frameBytes(CHANNELS, BITS, ROWS) * 125UL * 10 <= BAUD, "Raise BAUD, or lower RATE_HZ");
static_assert(uint32_t(CHANNELS) * RATE_HZ <= 16000, "The ADC is too slow for this");

// The timer fills one buffer while loop() sends the other.
uint16_t buffers[2][ROWS * CHANNELS];
volatile uint16_t filledFrames = 0;

int position = 90, goal = 90, strength = 0;
uint32_t decidedAt = 0, movedAt = 0;

ISR(TIMER2_COMPA_vect, ISR_NOBLOCK) {  // not blocking, so the serial port keeps running meanwhile
  static uint8_t row = 0;
  uint16_t *samples = buffers[filledFrames % 2] + row * CHANNELS;
  for (uint8_t channel = 0; channel < CHANNELS; channel++) samples[channel] = analogRead(A0 + channel);
  if (++row == ROWS) {
    row = 0;
    filledFrames++;
  }
}

void writeServo(int degrees) { OCR1A = 2 * map(degrees, 0, 180, 600, 2400); }  // in half microseconds

void sendFrame() {
  static uint16_t sentFrames = 0;
  static uint8_t frame[frameBytes(CHANNELS, BITS, ROWS)];
  noInterrupts();
  const uint16_t filled = filledFrames;
  interrupts();
  if (filled == sentFrames) return;
  sentFrames = filled;  // a frame that was missed shows on the host as a jump of the counter
  const uint16_t newest = filled - 1;
  Serial.write(frame, packFrame(frame, buffers[newest % 2], CHANNELS, BITS, ROWS, RATE_HZ, newest * ROWS));
}

void obey(const Command &command) {
  goal = position;  // anything but a known gesture or an angle means hold still
  decidedAt = millis();
  strength = command.kind == 'G' ? constrain(command.value, 20, 100) : 100;
  if (command.kind == 'A') goal = constrain(command.value, 0, 180);
  for (const Pose &pose : POSES)
    if (command.kind == 'G' && !strcmp(command.gesture, pose.gesture)) goal = pose.degrees;
}

void readCommands() {
  static char line[48];
  static uint8_t size = 0;
  while (Serial.available()) {
    const char next = Serial.read();
    if (next == '\n') {
      line[size] = 0;
      size = 0;
      obey(parseCommand(line));
    } else if (size < sizeof line - 1) {
      line[size++] = next;
    }
  }
}

void moveServo() {
  const uint32_t now = millis();
  if (now - decidedAt > HOLD_AFTER_MS) goal = position;
  if (goal == position || (now - movedAt) * strength < 100UL * SERVO_STEP_MS) return;
  movedAt = now;
  writeServo(position += goal > position ? 1 : -1);
}

void setup() {
  Serial.begin(BAUD);
  ADCSRA = _BV(ADEN) | _BV(ADPS2) | _BV(ADPS0);  // 26 microseconds a conversion

  pinMode(9, OUTPUT);  // timer 1 makes the servo's pulses in hardware, free of jitter
  TCCR1A = _BV(COM1A1) | _BV(WGM11);
  TCCR1B = _BV(WGM13) | _BV(WGM12) | _BV(CS11);
  ICR1 = 39999;
  writeServo(position);

  TCCR2A = _BV(WGM21);
  TCCR2B = PRESCALER == 128 ? _BV(CS22) | _BV(CS20) : _BV(CS21) | _BV(CS20);
  OCR2A = F_CPU / PRESCALER / RATE_HZ - 1;
  TIMSK2 = _BV(OCIE2A);
}

void loop() {
  sendFrame();
  readCommands();
  moveServo();
}
