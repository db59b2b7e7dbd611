from msgspec.structs import fields

from tishina.assess.options import AssessOptions
from tishina_cli.commands.assess import command
from tishina_cli.log_options import log_options
from tishina_cli.protocol_options import ProtocolFiles


def test_the_typed_options_are_the_commands_flags():
    """The type checker cannot see through click, and a field with no flag would keep its default unseen."""
    of_logs = {option.name for option in log_options(lambda: None).__click_params__}
    flags = {option.name.removeprefix("no_") for option in command.params if option.expose_value} - of_logs
    typed = {field.name for field in fields(AssessOptions)} - {
        "level_options",
        "weather_options",
        "vibration_options",
        "point_name",
    }
    assert flags == {*typed, *ProtocolFiles._fields, "as_json", "explain"}
