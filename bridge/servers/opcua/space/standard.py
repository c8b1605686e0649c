"""The nodes that every server has: the standard's, DI's types, and the Server object's values."""

import gzip
from collections.abc import AsyncIterator
from dataclasses import replace
from datetime import UTC, datetime
from importlib import resources

from asyncua import Node, Server, ua
from asyncua.ua import ObjectIds, VariantType

from bridge import __version__
from bridge.servers.opcua import limits
from bridge.servers.opcua.space.nodes import Nodes, standard
from bridge.servers.opcua.space.variable import UNREADABLE, Variable

PRODUCT = "plc-bridge"
PRODUCT_URI = "urn:plc-bridge"
NAMESPACE = "urn:plc-bridge:points"

_OPERATIONS = {
    "MaxNodesPerRead": limits.NODES_PER_REQUEST,
    "MaxNodesPerWrite": limits.NODES_PER_REQUEST,
    "MaxNodesPerMethodCall": limits.NODES_PER_REQUEST,
    "MaxNodesPerBrowse": limits.NODES_PER_REQUEST,
    "MaxNodesPerRegisterNodes": limits.NODES_PER_REQUEST,
    "MaxNodesPerTranslateBrowsePathsToNodeIds": limits.NODES_PER_REQUEST,
    "MaxMonitoredItemsPerCall": limits.NODES_PER_REQUEST,
    "MaxNodesPerHistoryReadData": limits.HISTORY_NODES_PER_REQUEST,
}
_CAPABILITIES = {
    "MaxSessions": limits.SESSIONS,
    "MaxSubscriptions": limits.SESSIONS * limits.SUBSCRIPTIONS_PER_SESSION,
    "MaxSubscriptionsPerSession": limits.SUBSCRIPTIONS_PER_SESSION,
    "MaxMonitoredItems": limits.MONITORED_ITEMS,
    "MaxMonitoredItemsPerSubscription": limits.MONITORED_ITEMS,
    "MaxMonitoredItemsQueueSize": limits.QUEUE_SIZE,
    "MaxArrayLength": limits.NODES_PER_REQUEST,
    "MaxStringLength": limits.MESSAGE_BYTES,
    "MaxByteStringLength": limits.MESSAGE_BYTES,
}
_CONSTANTS = {
    "Server_Auditing": ua.Variant(False),
    "Server_ServerStatus_State": ua.Variant(ua.ServerState.Running, VariantType.Int32),
    "Server_ServerStatus_SecondsTillShutdown": ua.Variant(0, VariantType.UInt32),
    "Server_ServerStatus_ShutdownReason": ua.Variant(ua.LocalizedText()),
    "Server_ServerRedundancy_RedundancySupport": ua.Variant(0, VariantType.Int32),
    "Server_ServerDiagnostics_EnabledFlag": ua.Variant(False),
    "Server_ServerCapabilities_LocaleIdArray": ua.Variant(["en"]),
    # Clients have these built in. At 300 kB each, one request could ask for gigabytes of them.
    "OpcUa_BinarySchema": ua.Variant(b""),
    "OpcUa_XmlSchema": ua.Variant(b""),
    "HistoryServerCapabilities_AccessHistoryDataCapability": ua.Variant(True),
}
_MANDATORY_PARTS = {
    "ServerArray",
    "NamespaceArray",
    "ServerStatus",
    "ServiceLevel",
    "Auditing",
    "ServerCapabilities",
    "ServerDiagnostics",
    "VendorServerInfo",
    "ServerRedundancy",
}
_UNUSED_FOLDERS = {"Aliases", "Locations", "RoleSet"}


async def standard_nodes(application_uri: str) -> Nodes:
    """Takes seconds."""
    server = Server()
    await server.init()
    await server.set_application_uri(application_uri)
    await server.set_build_info(PRODUCT_URI, PRODUCT, PRODUCT, __version__, "", ua.get_win_epoch())
    # Ours before DI's, because some clients store the index 2 rather than the URI.
    await server.register_namespace(NAMESPACE)
    nodeset = (resources.files(__package__) / "Opc.Ua.Di.NodeSet2.xml.gz").read_bytes()
    # Not strict: DI has a few loose nodes with no parent, which asyncua cannot add.
    await server.import_xml(xmlstring=gzip.decompress(nodeset).decode(), strict_mode=False)

    counts = _CAPABILITIES | {f"OperationLimits_{name}": n for name, n in _OPERATIONS.items()}
    constants = _CONSTANTS | {
        f"Server_ServerCapabilities_{name}": ua.Variant(count, VariantType.UInt32)
        for name, count in counts.items()
    }
    for name, value in constants.items():
        await server.write_attribute_value(standard(getattr(ObjectIds, name)), ua.DataValue(value))

    nodes = Nodes(server.iserver.aspace)
    await _withdraw_promises(server)
    await _fill_blanks(server, nodes)
    return nodes


async def _withdraw_promises(server: Server) -> None:
    """The standard's nodes offer much that this server does not do, such as events and PubSub."""
    space = server.iserver.aspace
    kept = {*_MANDATORY_PARTS, "Namespaces", "ServerType", "Objects"}
    server_object = space[standard(ObjectIds.Server)]
    server_object.references = [r for r in server_object.references if r.BrowseName.Name in kept]
    for parent in (ObjectIds.ObjectsFolder, ObjectIds.Server_ServerCapabilities):
        node = space[standard(parent)]
        node.references = [r for r in node.references if r.BrowseName.Name not in _UNUSED_FOLDERS]
    await server.nodes.server.set_event_notifier([])


async def _fill_blanks(server: Server, nodes: Nodes) -> None:
    """A good status with a null value trips clients that expect a number.

    A capability that is not set becomes false, empty or 0, which for a limit means "none".
    """
    async for node in _blanks(server.get_node(ObjectIds.Server_ServerDiagnostics)):
        nodes.variables[node.nodeid] = Variable(VariantType.Null, UNREADABLE)
    async for node in _blanks(server.get_node(ObjectIds.Server_ServerCapabilities)):
        kind = await node.read_data_type_as_variant_type()
        is_scalar = await node.read_value_rank() == ua.ValueRank.Scalar
        nothing = ua.Variant(ua.get_default_value(kind) if is_scalar else [], kind)
        await server.write_attribute_value(node.nodeid, ua.DataValue(nothing))


async def _blanks(parent: Node) -> AsyncIterator[Node]:
    """The variables below `parent` that have no value."""
    for child in await parent.get_children():
        is_variable = await child.read_node_class() == ua.NodeClass.Variable
        if is_variable and await child.read_value() is None:
            yield child
        async for blank in _blanks(child):
            yield blank


class ServerClock:
    """The Server object's times. Clients watch them to see that the server is alive."""

    def __init__(self, nodes: Nodes) -> None:
        def variable(node: int, kind: VariantType) -> Variable:
            return nodes.variables.setdefault(standard(node), Variable(kind))

        started = datetime.now(UTC)
        blank = nodes.space.read_attribute_value(
            standard(ObjectIds.Server_ServerStatus), ua.AttributeIds.Value
        )
        self._running = replace(blank.Value.Value, StartTime=started, State=ua.ServerState.Running)
        self._status = variable(ObjectIds.Server_ServerStatus, VariantType.ExtensionObject)
        self._time = variable(ObjectIds.Server_ServerStatus_CurrentTime, VariantType.DateTime)
        variable(ObjectIds.Server_ServerStatus_StartTime, VariantType.DateTime).set(started)
        self.tick()

    def tick(self) -> None:
        now = datetime.now(UTC)
        self._time.set(now)
        self._status.set(replace(self._running, CurrentTime=now))
