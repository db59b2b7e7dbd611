// The kinds of log that can be loaded into a point.

import { t } from "./language.js";

export const LOG_KINDS = { levels: t("Noise", "Шум"), weather: t("Weather", "Погода"), vibration: t("Vibration", "Вибрация") };
