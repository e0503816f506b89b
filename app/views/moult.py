from app.widgets.study_page import study_page

study_page({"moult": "Moult timing", "moult validate": "Validation"})
