"""What other products and languages call a roster's columns. Case, accents and punctuation do not count."""


def _words(*lines: str) -> list[str]:
    return [word for line in lines for word in line.split(", ")]


#: In English, Spanish, German, French and Arabic.
KNOWN = {
    "email": _words(
        "work email, business email, company email, primary email, user email, learner email",
        "participant email, attendee email, employee email, member email, student email address",
        "your email, your email address, work email address, e-mail 1 - value",
        "correo, correo electrónico, dirección de correo, dirección de correo electrónico",
        "E-Mail-Adresse, Mailadresse, courriel, adresse de courriel, adresse courriel, adresse e-mail",
        "adresse électronique, mél, البريد الإلكتروني, عنوان البريد الإلكتروني, البريد, الإيميل",
    ),
    "test": _words(
        "exam name, assessment name, product, product name, item name, sku, lineitem sku, ticket type",
        "prueba, examen, evaluación, Prüfung, Klausur, épreuve, الاختبار, اختبار, الامتحان",
    ),
    "first_name": _words(
        "first, given names, first names, fname, student first name, attendee first name, legal first name",
        "nombres, nombre de pila, primer nombre, Vorname, prénom, prénoms, الاسم الأول",
    ),
    "last_name": _words(
        "last, lname, student last name, attendee last name, legal last name",
        "apellido, apellidos, primer apellido, Nachname, Familienname, nom de famille",
        "اسم العائلة, الاسم الأخير, اللقب",
    ),
    "full_name": _words(
        "full name, name, your name, student, student name, candidate, candidate name, learner",
        "learner name, participant, participant name, attendee name, employee name, name (original name)",
        "first name / last name, first name / surname, nombre, nombre completo, nombre y apellidos",
        "apellidos y nombre, alumno, estudiante, vollständiger Name, Teilnehmer, nom, nom complet",
        "étudiant, الاسم, الاسم الكامل, اسم الطالب",
    ),
    "valid_from": _words(
        "available from, access from, access starts, opens, not before",
        "válido desde, desde, fecha de inicio, gültig ab, gültig von, Startdatum",
        "valable du, valable à partir du, valide du, date de début, صالح من, تاريخ البدء, تاريخ البداية",
    ),
    "valid_until": _words(
        "deadline, due date, due by, complete by, valid till, valid through, available until",
        "access until, access ends, closes, expires on, expires at, expiration, expiration date",
        "válido hasta, hasta, fecha límite, fecha de fin, vencimiento, fecha de vencimiento, caducidad",
        "gültig bis, Frist, Enddatum, Ablaufdatum, valable jusqu'au, valide jusqu'au, date limite",
        "date de fin, échéance, date d'expiration, صالح حتى, تاريخ الانتهاء, الموعد النهائي",
    ),
    "attempts": _words(
        "max attempts, maximum attempts, attempts allowed, allowed attempts, no of attempts, tries",
        "intentos, número de intentos, intentos permitidos, Versuche, Anzahl Versuche, erlaubte Versuche",
        "tentatives, nombre de tentatives, essais, المحاولات, عدد المحاولات",
    ),
    "extra_minutes": _words(
        "extra mins, extra time mins, additional time, additional minutes, extended time, time extension",
        "tiempo extra, tiempo adicional, minutos extra, minutos adicionales, Zusatzzeit, Zeitverlängerung",
        "temps supplémentaire, minutes supplémentaires, وقت إضافي, الوقت الإضافي, دقائق إضافية",
    ),
    "cohort": _words(
        "groups, group name, class name, cohort name, cohorte, grupo, grupos, clase, Kohorte, Gruppe",
        "Gruppen, Klasse, groupe, groupes, classe, المجموعة, المجموعات, الدفعة, الفصل",
    ),
    "reference": _words(
        "order no, order ref, referencia, pedido, número de pedido, Referenz, Bestellnummer",
        "commande, numéro de commande, المرجع, رقم الطلب",
    ),
}
#: These count only when no other column has the meaning.
LOOSE = {
    "test": _words("lineitem name, course, course name, event name"),
    "first_name": _words("first name (billing), billing first name"),
    "last_name": _words("last name (billing), billing last name"),
    "full_name": _words("display name, billing name, customer name, contact name"),
    "cohort": _words("section, sections, sección, الشعبة"),
}
#: A whole name when alone, and otherwise the half that no other column holds.
BARE_NAMES = _words("name, nombre, nom, الاسم")
#: Of a whole name that has the family name first, even without a comma.
FAMILY_FIRST = _words("apellidos y nombre")

#: In the heading of a column whose addresses are somebody else's.
OTHER_PEOPLE = _words(
    "manager, supervisor, parent, guardian, teacher, instructor, tutor, mentor, advisor, sponsor, approver",
    "organizer, organiser, emergency, created by, modified by, invited by, reports to",
    "responsable, jefe, padre, profesor, Vorgesetzte, Eltern, Lehrer, enseignant, المدير, ولي الأمر, المعلم",
)

#: In the heading of a column that says how a person or an order stands.
STANDING = _words("status, statut, estado, الحالة, حالة")
ROLES = _words("role, roles, rol, Rolle, Rollen, الدور, الأدوار")
#: In such a column's cell, these cast doubt on the row.
ILL_STANDING = _words(
    "refund, cancel, void, chargeback, disputed, failed, unpaid, not paid, pending, expired, not attending",
    "declined, denied, rejected, waitlist, inactive, not active, suspended, disabled, deleted, withdrawn",
    "dropped, terminated, unsubscribed, teacher, instructor, administrator, guardian, parent",
    "reembols, anulad, inactiv, suspendid, pendiente, profesor, erstattet, storniert, inaktiv, gesperrt",
    "abgesagt, rembours, annulé, inactif, suspendu, enseignant, مسترد, ملغ, غير نشط, موقوف, معلم",
)
#: Headings under which a no casts doubt, and headings under which anything else does.
GOOD_IF_YES = _words("availability, active, enabled, enabled user, paid, attending, activo, aktiv, actif")
BAD_IF_YES = _words(
    "refunded, refunded at, refunded amount, amount refunded, cancelled, canceled, cancelled at",
    "canceled at, suspended, deleted, termination date",
)
NO = _words("no, n, false, nein, non, falso, falsch, faux, لا")
