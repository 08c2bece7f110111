"""The client and the command."""

from jarex.presentation.catalogue import Messages

MESSAGES: Messages = {
    "bad_address": "the service's address is not an http or https URL; give one like {example}",
    "bad_header": "idempotency_key {value!r} cannot be a header; use printable ASCII",
    "bad_header.token": "the token holds a space or a character outside ASCII; copy it again",
    "not_an_id.client": "{value} is not an id; use the `id` of an earlier answer",
    "cannot_send": "the request cannot be written as JSON: {reason}",
    "unreachable": "cannot reach {url} ({reason}); start `jarex serve`, or give the service's address",
    "no_answer": "{url} gave no answer ({reason}); the request may have been carried out, so look before "
    "sending it again, or send it with the same idempotency key",
    "untrusted_certificate": "the certificate of {url} is not trusted ({reason}); set SSL_CERT_FILE to its "
    "issuer's",
    "bad_network_setting": "{variable} is not a proxy's address; correct it, or add {host} to NO_PROXY",
    "bad_network_setting.socks": "{variable} names a SOCKS proxy; add {host} to NO_PROXY, or install the "
    "package socksio",
    "bad_network_setting.certificates": "SSL_CERT_FILE is {path!r}, which cannot be read as certificates "
    "({reason}); correct or unset it",
    "unexpected_answer": "{path} answered {status} with {text}; check that the address is that of a JAREX "
    "service",
    "bad_vocs": "the VOCS has no constraint; give each limit of the pass region as one",
    "bad_vocs.objective": "JAREX maps where constraints hold and does not optimize {objective!r}; make it "
    "a constraint, or EXPLORE",
    "bad_vocs.contextual": "{parameter!r} is contextual; give it bounds, or make it an observable",
    "bad_vocs.differs": "the VOCS and the campaign {campaign!r} differ in {names:quoted}; revise one, "
    "or give a new campaign_id",
    "bad_vocs.inputs": "the campaign's formulas need {names:quoted}; make each an objective to EXPLORE",
    "unknown_point": "the campaign {campaign!r} never suggested _id {number}; leave _id out of "
    "results from elsewhere",
    "not_bytes": "content is not bytes; pass what the file holds, as from Path.read_bytes()",
    "not_a_pair.option": "--{option} {value!r}: give each name once, followed by a colon",
    "cannot_read": "cannot read {path}: {reason}; check the name",
    "cannot_write": "cannot write {path}: {reason}; choose another name",
    "file_exists": "{path} exists; choose another name, or pass --force to replace it",
    "whole_campaign": "{path} is a whole campaign; restore it with: jarex create {path}",
    "bad_definition": "{path} holds no fields; write name, parameters and objectives in YAML or JSON",
    "bad_definition.fixed": "the {name} in {path} is not the campaign's, {value!r}; remove it",
    "bad_yaml": "{place}{reason}; indent with spaces, and put quotes around text that holds : , # or %",
    "bad_yaml.control": "line {line} holds a control character; remove it",
    "bad_yaml.deep": "it is nested without end; flatten it",
    "bad_yaml.key": "line {line} has a list or a mapping where a name belongs; remove it",
    "bad_yaml.twice": "line {line}: {name!r} appears twice; keep one",
    "demo_failed": "the server stopped with exit code {status}; its messages are above",
    "demo_failed.slow": "the server is not ready after {seconds} s; its messages are above",
}
