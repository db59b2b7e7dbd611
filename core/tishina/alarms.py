"""What a node's alarm codes mean, and what to do about each."""

from tishina.text import Text, in_language
from tishina.wire import Alarm, words

ALARMS = {
    "microphone_dead": Text(
        "The microphone is dead or stuck: check the capsule, its power and the cable",
        "Микрофон неисправен: проверьте капсюль, его питание и кабель",
    ),
    "microphone_doubtful": Text(
        "This may be a steady sound or a dead microphone, and the levels count: check with a calibrator",
        "Это постоянный шум либо отказ микрофона, уровни учитываются: проверьте пост калибратором",
    ),
    "no_audio": Text(
        "The audio device gives no samples: check its cable and audio.device",
        "Звуковое устройство не отдаёт отсчёты: проверьте кабель и audio.device",
    ),
    "samples_lost": Text(
        "Samples were lost in the last ten minutes: the node is overloaded or the sound card is failing",
        "За последние десять минут терялись отсчёты: пост перегружен или неисправна звуковая карта",
    ),
    "sample_format": Text(
        "The sound card's sample format is not the configured one",
        "Формат отсчётов звуковой карты не совпадает с заданным",
    ),
    "not_calibrated": Text(
        "The node has not been calibrated: run tishina node calibrate",
        "Пост не откалиброван: выполните tishina node calibrate",
    ),
    "sensor_silent": Text(
        "A sensor is silent or gives impossible values", "Датчик молчит или выдаёт невозможные значения"
    ),
    "clock_unset": Text(
        "The clock is not confirmed by NTP or the server: seconds are kept until they can be dated",
        "Часы не сверены с NTP или сервером: данные хранятся, пока их не удастся датировать",
    ),
    "undated": Text(
        "Power was lost before the clock was confirmed, so messages have no date: run tishina node unsent",
        "Питание пропало до сверки часов, и у сообщений нет даты: выполните tishina node unsent",
    ),
    "clock_wrong": Text(
        "The clock went back: check NTP and the clock's battery, and run tishina node unsent",
        "Часы переведены назад: проверьте NTP и батарейку часов и выполните tishina node unsent",
    ),
    "disk_low": Text("The outbox or the disk is nearly full", "Очередь отправки или диск почти заполнены"),
    "disk_full": Text(
        "The outbox or the disk is full, and the oldest data is being dropped",
        "Очередь отправки или диск заполнены, самые старые данные удаляются",
    ),
    "outbox_damaged": Text(
        "The outbox file was damaged: replace the SD card", "Файл очереди был повреждён: замените SD-карту"
    ),
    "key_unusable": Text(
        "The node cannot sign, so its data waits: restore node.key, or delete it for a new key, and restart",
        "Данные ждут подписи: восстановите или удалите node.key и перезапустите пост",
    ),
    "refused": Text(
        "The server refused messages; the node keeps them", "Сервер отклонил сообщения; пост их сохранил"
    ),
    "overheating": Text("The node's processor is overheating", "Процессор поста перегрет"),
}


def new_alarm(code: str, detail: Text | str) -> Alarm:
    """Return an alarm with its detail in both languages, as a message may carry it."""
    en, ru = words(in_language(detail, "en")), words(in_language(detail, "ru"))
    return Alarm(code, en, "" if ru == en else ru)


def alarm_text(alarm: Alarm) -> Text:
    """Return an alarm in words. The code of a newer node stands for itself."""
    meaning = ALARMS.get(alarm.code, Text(alarm.code, alarm.code))
    if not alarm.detail:
        return meaning
    return Text(f"{meaning.en} ({alarm.detail})", f"{meaning.ru} ({alarm.detail_ru or alarm.detail})")
