"""Links and conflicting rows travel with a backup, also one that is made while messages arrive."""

from tests.server.chains.night import NIGHT, span
from tests.server.helpers import Signer, both_stores, deliver
from tishina_server.backup import archive
from tishina_server.chains.checking import check_node
from tishina_server.chains.conflicts import other_readings
from tishina_server.chains.findings import known_against
from tishina_server.chains.missing import lacks
from tishina_server.runtime.config import ServerConfig
from tishina_server.services import Services


@both_stores
def test_a_backup_of_a_running_server_lacks_rows_that_its_node_then_heals(fence, tmp_path, monkeypatch):
    sent, copy_registry = fence.links(), archive.copy_registry
    fence.deliver(*sent[:14], *fence.links(1, 70, signer=Signer(fence.node, fence.signer._key)))

    def after_more_messages(*arguments):
        fence.deliver(*sent[14:])
        copy_registry(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(archive, "copy_registry", after_more_messages)
        archive.write_backup(fence.services, tmp_path / "backup.zip")
    archive.restore_backup(config := ServerConfig(str(tmp_path / "restored")), tmp_path / "backup.zip")

    def standing():
        check_node(restored, fence.node, NIGHT)
        with restored.sessions() as db:
            found = [(one.code, one.span) for one in known_against(db, fence.node) if not one.healed_ms]
            return found, lacks(db, [fence.node]).get(fence.node)

    with Services.open(config) as restored:
        conflict = ("conflict", span(0, 30))
        assert standing() == ([conflict, ("missing", span(420, 60))], [(fence.signer.chain, 14, 15)])
        assert other_readings(restored.store, fence.node, NIGHT).column("LAeq").tolist() == [70] * 30
        deliver(restored, fence.node, *sent[14:])
        assert standing() == ([conflict], None)
