"""Plain words for ExamUnit's incident types and check steps."""

INCIDENTS = {
    "MANUAL": "The proctor reported an incident",
    "SYSTEM_CHECK_STEP_CHANGED": "System check",
    "IDENTITY_CHECK_STEP_CHANGED": "Identity check",
    "SESSION_JOINED": "Joined the session",
    "SESSION_APPROVAL_REQUESTED": "Asked to be let in",
    "SESSION_APPROVED": "The proctor let them in",
    "SESSION_APPROVAL_REVERTED": "Approval was taken back",
    "SESSION_STARTED": "Began the exam",
    "SESSION_FINISHED": "Finished the exam",
    "SESSION_DISMISSED": "The proctor dismissed them",
    "SESSION_CLOSED": "The proctor closed the session",
    "SESSION_CLOSED_AUTOMATICALLY": "Closed after an hour without activity",
    "EVALUATION_CREATED": "The proctor wrote an evaluation, to be read in ExamUnit",
    "SESSION_WAITING_DETECTED": "Waited too long for a proctor",
    "CONNECTED": "Connected",
    "DISCONNECTED": "Disconnected",
    "MOBILE_CONNECTED": "Phone connected",
    "MOBILE_DISCONNECTED": "Phone disconnected",
    "CAMERA_STARTED": "Camera on",
    "CAMERA_STOPPED": "Camera off",
    "AUDIO_STARTED": "Microphone on",
    "AUDIO_STOPPED": "Microphone off",
    "MOBILE_CAMERA_STARTED": "Second camera on",
    "MOBILE_CAMERA_STOPPED": "Second camera off",
    "SCREENSHARE_STARTED": "Screen share on",
    "SCREENSHARE_STOPPED": "Screen share off",
    "RECORDINGS_STARTED": "Recording began",
    "PROCTOR_ASSIGNED": "A proctor was assigned",
    "PROCTOR_CONNECTED": "The proctor connected",
    "PROCTOR_DISCONNECTED": "The proctor disconnected",
    "PROCTOR_LOSING_CONNECTION_DETECTED": "The proctor seemed inactive",
    "ADMIN_SUBSCRIBED": "An ExamUnit administrator joined",
    "ADMIN_UNSUBSCRIBED": "An ExamUnit administrator left",
    "INVITATION_EMAIL_SENT": "ExamUnit mailed the invitation",
    "SYSTEM_CHECK_EMAIL_SENT": "ExamUnit mailed a reminder of the system check",
    "INVITATION_EMAIL_RESENT": "ExamUnit mailed the invitation again",
}

STEPS = {
    "START": "beginning",
    "MICROPHONE": "microphone",
    "SPEAKERS": "speakers",
    "BROWSER_TABS": "other browser tabs",
    "SCREENSHARE": "screen share",
    "WEB_CAM": "camera",
    "MOBILE_CAM": "second camera",
    "ROOM_CHECK": "the room",
    "FACE_PHOTO": "photo of the face",
    "ID_CARD": "identity card",
    "FINISH": "done",
}


def describe(incident_type: str, data: str = "") -> str:
    label = INCIDENTS.get(incident_type, f"Unknown incident {incident_type}")
    detail = STEPS.get(data, data) if incident_type.endswith("_STEP_CHANGED") else data
    return f"{label}: {detail}" if detail else label
